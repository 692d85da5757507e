#include "demux/demux.hpp"
#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

// Learning takes time with the cube of the donors, and few pools have over 30.
constexpr int kMostLearntDonors = 100;

// Fewer strangers than this are likelier to be odd doublets, or damaged cells.
constexpr std::uint64_t kStrangerOneIn = 200;

struct DemuxArguments {
  std::string folder;
  std::string donors;
  int count = 0;
  std::string output = "-";
  std::string genotypes;
  int threads = 0;
};

void note_pool(const Demux& demux, bool has_known) {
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
  note(text);
  if (const std::uint64_t strangers = of_kind(CellCall::kStranger);
      kStrangerOneIn * strangers > demux.calls().size()) {
    warn(concat(with_commas(strangers), " of the unassigned cells are from someone who is not ",
                has_known ? "listed. To learn more donors, give their whole number with -n."
                          : "among those found. Is -n too low?"));
  }
  if (demux.has_more_donors())
    warn(
        "the pool seems to have more donors, so that one name stands for two people. Is -n too "
        "low?");
  for (const auto& [first, second] : demux.split_donors())
    warn(concat(demux.names()[first], " and ", demux.names()[second],
                " look like one person. Is -n too high?"));
}

void run_demux(const DemuxArguments& arguments) {
  if (arguments.donors.empty() && arguments.count == 0)
    throw UsageError("give the donors' genotypes with --donors, their number with -n, or both");
  check_outputs({{arguments.output, kTableNames}, {arguments.genotypes, kVcfNames}},
                {arguments.donors});
  TableWriter table(arguments.output);
  std::optional<VcfWriter> genotypes;
  if (!arguments.genotypes.empty())
    genotypes.emplace(arguments.genotypes, vcf_type({}, arguments.genotypes));
  const CellCounts counts = read_cell_counts(arguments.folder);
  if (counts.counts.empty()) fail(arguments.folder, ": no cell has a molecule at any site");
  KnownDonors known;
  if (!arguments.donors.empty()) {
    known = read_known_donors(arguments.donors, counts);
    note(concat(display_name(arguments.donors), ": ", known.names.size(), " donors, at ",
                with_commas(known.matched_sites), " of the ", with_commas(counts.sites.size()),
                " sites"));
  }
  const Demux demux(counts, std::move(known), arguments.count, thread_count(arguments.threads));
  table.write(demux.table());
  std::vector<OutputFile*> files = {table.finish()};
  if (genotypes) {
    demux.write_genotypes(*genotypes);
    genotypes->finish();
    files.push_back(&genotypes->file());
  }
  OutputFile::commit_together(files);
  note_pool(demux, !arguments.donors.empty());
}

}  // namespace

Action demux_command(Options& o) {
  const auto a = std::make_shared<DemuxArguments>();
  o.threads(a->threads);
  o.topic("Input");
  o.file("counts", a->folder, "The folder that `snpdex cells` or cellsnp-lite wrote", "DIR")
      .required();
  o.file("--donors", a->donors, "VCF or BCF with the genotypes of all donors, or of some");
  o.number("-n,--number", a->count, 1, kMostLearntDonors,
           "Donors in the pool; those not in --donors are learnt [as in --donors]");
  o.topic("Output");
  o.file("-o,--output", a->output, "Each cell's donor, as in vireo's donor_ids.tsv [stdout]");
  o.file("--genotypes-out", a->genotypes, "VCF of the genotypes that each donor's cells show");
  o.examples(
      "snpdex demux counts --donors donors.vcf.gz -o donor_ids.tsv\n"
      "snpdex demux counts -n 8 -o donor_ids.tsv --genotypes-out learnt.vcf.gz");
  return action(a, run_demux);
}

}  // namespace snpdex::cli
