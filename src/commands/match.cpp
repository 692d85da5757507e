#include "commands/read_inputs.hpp"
#include "commands/read_rows.hpp"
#include "qc/warnings.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail::commands {

ScanTotals match(MatchOptions options, const Context& context) {
  const Start start(options, context);
  const ScanOptions scan = scan_options(options, context);
  if (scan.lanes.empty())
    throw UsageError("no reads given. Name the files, or - for standard input.");
  const std::string output = start.output(options.output);
  check_outputs({{output, kTableNames}}, input_paths(options));
  TableWriter out(output);
  const std::unique_ptr<IndexFile> index = open_index(options, context);
  const ReadRows rows(*index, scan.match.explain);
  out.write(rows.header());
  ScanTotals totals = scan_reads(*index, scan,
                                 {.work = [&](ScanJob& job) { rows.format(job); },
                                  .write = [&](ScanJob& job) { out.write(job.text); }});
  out.commit();
  context.warn_all(read_warnings(*index, totals.profile, totals.reads, totals.matched_reads));
  return totals;
}

void MatchOptions::declare(Options& o) {
  ReadsOptions::declare(o);
  o.topic = "Output";
  o.file("-o,--output", output, "The table [stdout]");
  o.flag("--explain", scan.match.explain, "A row for every read: its fate and its best loci");
  o.examples =
      "snpdex match -x panel.snpdex reads.fq.gz\n"
      "snpdex match -x panel.snpdex --explain -1 R1.fq.gz -2 R2.fq.gz | grep chr20:1234567=";
}

}  // namespace snpdex::detail::commands
