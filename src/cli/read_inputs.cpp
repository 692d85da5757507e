#include "cli/read_inputs.hpp"

#include "base/limits.hpp"
#include "base/pipeline.hpp"
#include "cli/memory.hpp"
#include "reads/lanes.hpp"

namespace snpdex::cli {

using namespace detail;

void declare_read_options(Options& o, ReadArguments& a) {
  o.threads(a.scan.threads);
  o.topic("Panel");
  const Option index = o.file("-x,--index", a.index, "Index made by `snpdex index`");
  o.file("-r,--reference", a.reference, "FASTA: with -p in place of an index, or for CRAM");
  o.file("-p,--panel", a.panel, "Panel, to run without an index").excludes(index);
  o.choice(
      "--index-memory", a.scan.memory,
      {{"auto", IndexMemory::kAuto}, {"copy", IndexMemory::kCopy}, {"share", IndexMemory::kShare}},
      "Copy the index, or share it with other jobs [auto]");
  o.topic("Reads");
  o.list("reads", a.reads, "FILE", "FASTQ, FASTA, SAM, BAM or CRAM files; - is stdin");
  o.list("-1", a.first_mates, "FILE", "First mates; repeat for more lanes");
  o.list("-2", a.second_mates, "FILE", "Second mates, in the same order");
  ReadOptions& reads = a.scan.reads;
  o.flag("--interleaved", reads.interleaved, "Require that each read is followed by its mate");
  o.choice("--phred", reads.quality_offset, {{"33", 33}, {"64", 64}},
           "The offset of FASTQ qualities [from the reads]");
  o.flag("--keep-duplicates", reads.keep_duplicates, "Use records marked as duplicates");
  o.flag("--keep-qc-failed", reads.keep_qc_failed, "Use records marked as QC failures");
  o.flag("--seek", a.scan.seek, "Read only the parts of an indexed BAM or CRAM near the sites");
  o.topic("Protocol");
  o.file("--primers", a.scan.trim.primers,
         "BED file of amplicon primers, whose bases do not count");
  o.number("--trim-ends", a.scan.trim.ends, 0, kMaxReadLength,
           "Do not count this many bases at each end of a read [0]");
}

ScanOptions scan_options(const ReadArguments& arguments) {
  if (arguments.index.empty() && (arguments.panel.empty() || arguments.reference.empty())) {
    throw UsageError("give an index with -x, or a reference and a panel with -r and -p");
  }
  if (arguments.first_mates.size() != arguments.second_mates.size()) {
    throw UsageError("each -1 needs a -2. Give single-end reads without either.");
  }
  keep_memory_at_hand();
  ScanOptions options = arguments.scan;
  for (std::size_t i = 0; i < arguments.first_mates.size(); ++i) {
    options.lanes.push_back({arguments.first_mates[i], arguments.second_mates[i]});
    if (options.lanes.back().second.empty()) throw UsageError("-2: the file name is empty");
  }
  for (const std::string& path : arguments.reads) options.lanes.push_back({path});
  check_lanes(options.lanes);
  options.reads.reference = arguments.reference;
  options.threads = thread_count(options.threads);
  options.warn = warn;
  return options;
}

void keep_warnings(ScanOptions& scan, std::vector<std::string>& warnings) {
  scan.warn = [&warnings, print = scan.warn](const std::string& message) {
    warnings.push_back(message);
    print(message);
  };
}

std::vector<std::string> input_paths(const ReadArguments& arguments) {
  std::vector<std::string> paths = {arguments.index, arguments.reference, arguments.panel,
                                    arguments.scan.trim.primers};
  for (const auto* list : {&arguments.reads, &arguments.first_mates, &arguments.second_mates}) {
    paths.insert(paths.end(), list->begin(), list->end());
  }
  return paths;
}

std::unique_ptr<IndexFile> open_index(const ReadArguments& arguments) {
  if (!arguments.index.empty()) return std::make_unique<IndexFile>(arguments.index);
  BuildOptions options;
  options.reference = arguments.reference;
  options.panels = {arguments.panel};
  options.threads = thread_count(arguments.scan.threads);
  BuildReport report;
  std::unique_ptr<IndexFile> index = build_temporary_index(options, report);
  const IngestReport& source = report.sources[0];
  if (source.counts[IngestReport::kSnp] < source.records() || source.swapped > 0 ||
      !report.meta.copies.empty())
    note_build(report, {});
  return index;
}

}  // namespace snpdex::cli
