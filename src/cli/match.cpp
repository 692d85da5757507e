#include "cli/read_inputs.hpp"
#include "cli/read_rows.hpp"
#include "qc/warnings.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

void run_match(const ReadArguments& arguments) {
  const ScanOptions scan = scan_options(arguments);
  if (scan.lanes.empty())
    throw UsageError("no reads given. Name the files, or - for standard input.");
  const std::string output = arguments.output.empty() ? "-" : arguments.output;
  check_outputs({{output, kTableNames}}, input_paths(arguments));
  TableWriter out(output);
  const std::unique_ptr<IndexFile> index = open_index(arguments);
  const ReadRows rows(*index, scan.match.explain);
  out.write(rows.header());
  const ScanTotals totals = scan_reads(*index, scan,
                                       {.work = [&](ScanJob& job) { rows.format(job); },
                                        .write = [&](ScanJob& job) { out.write(job.text); }});
  out.commit();
  std::ranges::for_each(read_warnings(*index, totals.profile, totals.reads, totals.matched_reads),
                        warn);
}

}  // namespace

Action match_command(Options& o) {
  const auto a = std::make_shared<ReadArguments>();
  declare_read_options(o, *a);
  o.topic("Output");
  o.file("-o,--output", a->output, "The table [stdout]");
  o.flag("--explain", a->scan.match.explain, "A row for every read: its fate and its best loci");
  o.examples(
      "snpdex match -x panel.snpdex reads.fq.gz\n"
      "snpdex match -x panel.snpdex --explain -1 R1.fq.gz -2 R2.fq.gz | grep chr20:1234567=");
  return action(a, run_match);
}

}  // namespace snpdex::cli
