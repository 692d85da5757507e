#include "demux/demux.hpp"
#include "cells/channels.hpp"
#include "commands/commands.hpp"
#include "demux/pool_warnings.hpp"
#include "report/pool_page.hpp"

namespace snpdex::detail::commands {
namespace {

// Few pools have over 30.
constexpr int kMostLearntDonors = 100;

/// As Demux takes it.
int number_of_donors(const DemuxOptions& options) {
  if (options.number.empty()) return options.donors.empty() ? kAnyNumber : 0;
  if (lower_case(options.number) == "auto") return kAnyNumber;
  const int number = parse_number<int>(options.number).value_or(0);
  if (number < 1 || number > kMostLearntDonors)
    throw UsageError(concat("--number must be auto, or from 1 to ", kMostLearntDonors));
  return number;
}

void note_pool(const Demux& demux, const Context& context) {
  std::string text = pool_in_words(demux);
  for (std::size_t donor = 0; donor < demux.names().size(); ++donor)
    append(text, "\n  ", demux.names()[donor], ": ",
           with_commas(demux.singlets_of(static_cast<int>(donor))));
  context.note("pool", text);
}

}  // namespace

DemuxResult demux(DemuxOptions options, const Context& context) {
  const Start start(options, context);
  const int number = number_of_donors(options);
  options.output = start.output(options.output, false);
  std::vector<std::string> inputs = {options.donors};
  for (const std::string& folder : options.folders)
    std::ranges::copy(counts_files(folder), std::back_inserter(inputs));
  check_outputs(
      {{options.output, kTableNames}, {options.genotypes, kVcfNames}, {options.report, "html htm"}},
      genotype_files(inputs));
  TableWriter table(options.output.empty() ? "/dev/null" : options.output);
  std::optional<VcfWriter> genotypes;
  if (!options.genotypes.empty())
    genotypes.emplace(options.genotypes, vcf_type({}, options.genotypes));
  std::optional<TableWriter> report;
  if (!options.report.empty()) report.emplace(options.report);

  const CellCounts counts = read_channels(options.folders);
  if (counts.counts.empty()) fail(options.folders[0], ": no cell has a molecule at any site");
  std::vector<Message> warnings;
  const Warn keep_warning = [&](const Message& message) {
    context.warn(warnings.emplace_back(message));
  };
  KnownDonors known;
  if (!options.donors.empty()) {
    known = read_known_donors(options.donors, counts, {.on_message = keep_warning});
    context.note("donors", concat(display_name(options.donors), ": ", known.names.size(), " donors",
                                  known.listed > known.names.size()
                                      ? concat(" among ", with_commas(known.listed), " people")
                                      : "",
                                  ", at ", with_commas(known.matched_sites), " of the ",
                                  with_commas(counts.sites.size()), " sites"));
  }
  const Demux demux(counts, std::move(known), number, report.has_value(), start.threads);
  note_pool(demux, context);
  std::ranges::for_each(pool_warnings(demux), keep_warning);
  table.write(demux.table());
  std::vector<OutputFile*> files = {table.finish()};
  if (genotypes) {
    demux.write_genotypes(*genotypes);
    genotypes->finish();
    files.push_back(&genotypes->file());
  }
  if (report) {
    report->write(pool_html(demux, warnings));
    files.push_back(report->finish());
  }
  OutputFile::commit_together(files);
  return {counts.cells, demux.names(), demux.calls(), demux.ambient()};
}

void DemuxOptions::declare(Options& o) {
  o.topic = "Input";
  o.list("counts", folders, "DIR",
         "Folders of `snpdex cells` or cellsnp-lite: the channels of one pool")
      .required();
  o.file("--donors", donors,
         "The genotypes of all donors, or of some, in any format that compare reads");
  o.text("-n,--number", number, "N|auto",
         "Donors in the pool; those not in --donors are learnt [--donors, or auto]");
  o.topic = "Output";
  o.file("-o,--output", output, "Each cell's donor, as in vireo's donor_ids.tsv [stdout]");
  o.file("--genotypes-out", genotypes, "VCF of the genotypes that each donor's cells show");
  o.file("--report", report, "An HTML page of the donors, the doublets and the fit");
  o.examples =
      "snpdex demux counts -o donor_ids.tsv --genotypes-out learnt.vcf.gz --report pool.html\n"
      "snpdex demux channel1 channel2 --donors donors.vcf.gz -o donor_ids.tsv";
}

}  // namespace snpdex::detail::commands
