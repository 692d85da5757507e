#include "commands/read_inputs.hpp"

#include "base/limits.hpp"
#include "base/pipeline.hpp"
#include "reads/lanes.hpp"

namespace snpdex::detail::commands {

void ReadsOptions::declare(Options& o) {
  o.topic = "Panel";
  const Option& built = o.file("-x,--index", index, "Index made by `snpdex index`");
  o.file("-r,--reference", reference, "FASTA: with -p in place of an index, or for CRAM");
  o.file("-p,--panel", panel, "Panel, to run without an index").excludes(built);
  o.choice(
       "--index-memory", scan.memory,
       {{"auto", IndexMemory::kAuto}, {"copy", IndexMemory::kCopy}, {"share", IndexMemory::kShare}},
       "Copy the index, or share it with other jobs [auto]")
      .incidental();
  o.topic = "Reads";
  o.list("reads", reads, "FILE", "FASTQ, FASTA, SAM, BAM or CRAM files; - is stdin").incidental();
  o.list("-1", first_mates, "FILE", "First mates; repeat for more lanes");
  o.list("-2", second_mates, "FILE", "Second mates, in the same order");
  o.flag("--interleaved", scan.reads.interleaved, "Require that each read is followed by its mate");
  o.choice("--phred", scan.reads.quality_offset, {{"33", 33}, {"64", 64}},
           "The offset of FASTQ qualities [from the reads]");
  o.flag("--keep-duplicates", scan.reads.keep_duplicates, "Use records marked as duplicates");
  o.flag("--keep-qc-failed", scan.reads.keep_qc_failed, "Use records marked as QC failures");
  o.flag("--seek", scan.seek, "Read only the parts of an indexed BAM or CRAM near the sites");
  o.topic = "Protocol";
  o.file("--primers", scan.trim.primers, "BED file of amplicon primers, whose bases do not count");
  o.number("--trim-ends", scan.trim.ends, 0, kMaxReadLength,
           "Do not count this many bases at each end of a read [0]");
}

ScanOptions scan_options(const ReadsOptions& options, const Context& context) {
  if (options.index.empty() && (options.panel.empty() || options.reference.empty())) {
    throw UsageError("give an index with -x, or a reference and a panel with -r and -p");
  }
  if (options.first_mates.size() != options.second_mates.size()) {
    throw UsageError("each -1 needs a -2. Give single-end reads without either.");
  }
  ScanOptions scan = options.scan;
  for (std::size_t i = 0; i < options.first_mates.size(); ++i) {
    scan.lanes.push_back({options.first_mates[i], options.second_mates[i]});
    if (scan.lanes.back().second.empty()) throw UsageError("-2: the file name is empty");
  }
  for (const std::string& path : options.reads) scan.lanes.push_back({path});
  check_lanes(scan.lanes);
  scan.reads.reference = options.reference;
  scan.threads = thread_count(context.threads);
  scan.warn = [&context](const Message& message) { context.warn(message); };
  return scan;
}

void keep_warnings(ScanOptions& scan, std::vector<Message>& warnings) {
  scan.warn = [&warnings, print = scan.warn](const Message& message) {
    warnings.push_back(message);
    print(message);
  };
}

std::vector<std::string> input_paths(const ReadsOptions& options) {
  std::vector<std::string> paths = {options.index, options.reference, options.panel,
                                    options.scan.trim.primers};
  for (const auto* list : {&options.reads, &options.first_mates, &options.second_mates}) {
    paths.insert(paths.end(), list->begin(), list->end());
  }
  return paths;
}

std::unique_ptr<IndexFile> open_index(const ReadsOptions& options, const Context& context) {
  if (!options.index.empty()) return std::make_unique<IndexFile>(options.index);
  BuildOptions build;
  build.reference = options.reference;
  build.panels = {options.panel};
  build.threads = thread_count(context.threads);
  BuildReport report;
  std::unique_ptr<IndexFile> index = build_temporary_index(build, report);
  const IngestReport& source = report.sources[0];
  if (source.counts[IngestReport::kSnp] < source.records() || source.swapped > 0 ||
      !report.meta.copies.empty())
    note_build(report, {}, context);
  return index;
}

}  // namespace snpdex::detail::commands
