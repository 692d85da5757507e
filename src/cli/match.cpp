#include "cli/read_inputs.hpp"
#include "genotype/site_calls.hpp"
#include "io/vcf_writer.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::cli {

void run_match(const ReadArguments& arguments) {
  using namespace detail;
  Progress progress;
  ScanOptions scan = scan_options(arguments, progress);
  if (scan.lanes.empty())
    throw UsageError("no reads given. Name the files, or - for standard input.");
  const std::string output = arguments.output.empty() ? "-" : arguments.output;
  if (output == "-") scan.progress = nullptr;  // the rows may be going to the same terminal
  check_outputs({output}, input_paths(arguments));
  TableWriter out(output);
  const std::unique_ptr<IndexFile> index = open_index(arguments);
  const PanelSites panel(*index);
  out.write("#read\tcontig\tposition\tid\tallele\tquality\tstrand\n");

  const auto format = [&](ScanJob& job) {
    job.text.clear();
    PanelSite site;
    std::vector<Observation>& found = job.result.observations;
    std::erase_if(found, [](const Observation& o) { return !o.is_counted(); });
    const auto key = [](const Observation& o) { return std::pair(o.read, o.site); };
    std::stable_sort(found.begin(), found.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
    found.erase(
        std::unique(found.begin(), found.end(), [&](auto& a, auto& b) { return key(a) == key(b); }),
        found.end());
    for (const Observation& o : found) {
      panel.describe(o.site, site);
      append(job.text, percent_encode(job.batch.name(o.read)), '\t',
             index->meta().contigs[site.snp.contig].name, '\t', site.snp.position, '\t', site.ids,
             '\t', base_letter(o.base), '\t', int{o.quality}, '\t', o.reverse ? '-' : '+', '\n');
    }
  };
  const ScanTotals totals = scan_reads(
      *index, scan, {.work = format, .write = [&](ScanJob& job) { out.write(job.text); }});
  out.commit();
  progress.clear();
  warn_if_few_match(*index, totals.reads, totals.matched_reads);
}

}  // namespace snpdex::cli
