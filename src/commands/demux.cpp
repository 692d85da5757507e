#include "demux/demux.hpp"
#include "commands/commands.hpp"

namespace snpdex::detail::commands {
namespace {

// Learning takes time with the cube of the donors, and few pools have over 30.
constexpr int kMostLearntDonors = 100;

// Fewer strangers than this are likelier to be odd doublets, or damaged cells.
constexpr std::uint64_t kStrangerOneIn = 200;

void note_pool(const Demux& demux, bool has_known, const Context& context) {
  const auto of_kind = [&](CellCall::Kind kind) {
    return static_cast<std::uint64_t>(std::ranges::count(demux.calls(), kind, &CellCall::kind));
  };
  std::string text = concat(
      with_commas(demux.calls().size()), " cells: ", with_commas(of_kind(CellCall::kSinglet)),
      " singlets, ", with_commas(of_kind(CellCall::kDoublet)), " doublets, ",
      with_commas(of_kind(CellCall::kUnassigned) + of_kind(CellCall::kStranger)), " unassigned (",
      with_commas(of_kind(CellCall::kStranger)), " fit no donor); about ",
      fixed(100 * demux.ambient(), 1), "% ambient RNA");
  for (std::size_t donor = 0; donor < demux.names().size(); ++donor)
    append(text, "\n  ", demux.names()[donor], ": ",
           with_commas(demux.singlets_of(static_cast<int>(donor))));
  context.note("pool", text);
  if (const std::uint64_t strangers = of_kind(CellCall::kStranger);
      kStrangerOneIn * strangers > demux.calls().size()) {
    context.warn(
        {"unknown_donor",
         concat(with_commas(strangers), " of the unassigned cells are from someone who is not ",
                has_known ? "listed. To learn more donors, give their whole number with -n."
                          : "among those found. Is -n too low?"),
         {{"cells", strangers}}});
  }
  if (demux.has_more_donors())
    context.warn(
        {"too_few_donors",
         "the pool seems to have more donors, so that one name stands for two people. Is -n too "
         "low?"});
  for (const auto& [first, second] : demux.split_donors())
    context.warn({"split_donor", concat(demux.names()[first], " and ", demux.names()[second],
                                        " look like one person. Is -n too high?")});
}

}  // namespace

DemuxResult demux(DemuxOptions options, const Context& context) {
  const Start start(options, context);
  if (options.donors.empty() && options.count == 0)
    throw UsageError("give the donors' genotypes with --donors, their number with -n, or both");
  options.output = start.output(options.output, false);
  std::vector<std::string> inputs = counts_files(options.folder);
  inputs.push_back(options.donors);
  check_outputs({{options.output, kTableNames}, {options.genotypes, kVcfNames}},
                genotype_files(inputs));
  TableWriter table(options.output.empty() ? "/dev/null" : options.output);
  std::optional<VcfWriter> genotypes;
  if (!options.genotypes.empty())
    genotypes.emplace(options.genotypes, vcf_type({}, options.genotypes));
  const CellCounts counts = read_cell_counts(options.folder);
  if (counts.counts.empty()) fail(options.folder, ": no cell has a molecule at any site");
  KnownDonors known;
  if (!options.donors.empty()) {
    known = read_known_donors(options.donors, counts);
    context.note("donors", concat(display_name(options.donors), ": ", known.names.size(),
                                  " donors, at ", with_commas(known.matched_sites), " of the ",
                                  with_commas(counts.sites.size()), " sites"));
  }
  const Demux demux(counts, std::move(known), options.count, start.threads);
  table.write(demux.table());
  std::vector<OutputFile*> files = {table.finish()};
  if (genotypes) {
    demux.write_genotypes(*genotypes);
    genotypes->finish();
    files.push_back(&genotypes->file());
  }
  OutputFile::commit_together(files);
  note_pool(demux, !options.donors.empty(), context);
  return {counts.cells, demux.names(), demux.calls(), demux.ambient()};
}

void DemuxOptions::declare(Options& o) {
  o.topic = "Input";
  o.file("counts", folder, "The folder that `snpdex cells` or cellsnp-lite wrote", "DIR")
      .required();
  o.file("--donors", donors,
         "The genotypes of all donors, or of some, in any format that compare reads");
  o.number("-n,--number", count, 1, kMostLearntDonors,
           "Donors in the pool; those not in --donors are learnt [as in --donors]");
  o.topic = "Output";
  o.file("-o,--output", output, "Each cell's donor, as in vireo's donor_ids.tsv [stdout]");
  o.file("--genotypes-out", genotypes, "VCF of the genotypes that each donor's cells show");
  o.examples =
      "snpdex demux counts --donors donors.vcf.gz -o donor_ids.tsv\n"
      "snpdex demux counts -n 8 -o donor_ids.tsv --genotypes-out learnt.vcf.gz";
}

}  // namespace snpdex::detail::commands
