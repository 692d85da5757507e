#include <filesystem>

#include "base/checksum.hpp"
#include "cli/genotype.hpp"
#include "reads/run_folder.hpp"
#include "report/summaries.hpp"
#include "snpdex/version.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

void note_grouping(const RunFolder& run) {
  std::string text =
      concat(with_commas(run.samples.size()), run.samples.size() == 1 ? " sample:" : " samples:");
  std::size_t width = 0;
  for (const SampleFiles& sample : run.samples) width = std::max(width, sample.name.size());
  for (const SampleFiles& sample : run.samples) {
    std::string name = sample.name;
    for (const ReadFiles& lane : sample.lanes) {
      name.resize(width, ' ');
      append(text, "\n  ", percent_encode(std::exchange(name, {})), "  ",
             percent_encode(lane.first), lane.second.empty() ? "" : " + ",
             percent_encode(base_name(lane.second)));
    }
  }
  for (const auto& [path, why] : run.left_out)
    append(text, "\n  left out: ", percent_encode(path), " (", why, ')');
  note(text);
}

/// Changes with anything that could change the sample's files, so that a new lane or option is not
/// mistaken for work that is done.
std::string inputs_stamp(const GenotypeArguments& a, const SampleFiles& sample) {
  const ScanOptions& scan = a.scan;
  std::string text = concat(kVersion);
  for (const int option : std::initializer_list<int>{
           a.split, a.write_index, a.call.ploidy, static_cast<int>(a.call.sex), a.call.min_quality,
           scan.deduplicate, scan.seek, scan.trim.ends, scan.reads.keep_duplicates,
           scan.reads.keep_qc_failed, scan.reads.quality_offset})
    append(text, ' ', option);
  append(text, ' ', scan.stop_at_depth, ' ', a.output_type);
  for (const std::string& rule : a.call.contig_ploidy) append(text, ' ', rule);
  std::vector<std::string> files = {a.index, a.panel, a.panel.empty() ? "" : a.reference,
                                    scan.trim.primers};
  for (const ReadFiles& lane : sample.lanes) files.insert(files.end(), {lane.first, lane.second});
  for (const std::string& file : files) {
    std::error_code error;
    append(text, '\n', base_name(file), ' ', std::filesystem::file_size(file, error), ' ',
           std::filesystem::last_write_time(file, error).time_since_epoch().count());
  }
  return concat(checksum(text));
}

class FolderRun {
 public:
  FolderRun(const GenotypeArguments& arguments, ScanOptions scan)
      : arguments_(arguments), scan_(std::move(scan)) {}

  /// These say what became of the sample.
  enum Outcome { kGenotyped, kDoneBefore, kFailed };
  Outcome run(const SampleFiles& sample, const std::string& step) {
    const std::string name = percent_encode(sample.name);
    const std::string stem = concat(arguments_.output_folder, '/', name.starts_with('.') ? "_" : "",
                                    percent_encode(sample.name, "/%"));
    const std::string& type = arguments_.output_type;
    GenotypeArguments own = arguments_;
    own.sample = sample.name;
    own.output = stem + (type == "v" ? ".vcf" : type.empty() || type == "z" ? ".vcf.gz" : ".bcf");
    own.summary = stem + ".json";
    const std::string stamp = inputs_stamp(arguments_, sample);
    const std::string failure = concat(stem, kFailedEnding);
    if (is_regular_file(own.output) && stamp_of_summary(own.summary) == stamp) {
      std::filesystem::remove(failure);
      return kDoneBefore;
    }
    // What fails here would fail for every sample.
    SampleRun one(own, stamp);
    if (!index_) scan_.loaded = load_for_scans(*(index_ = open_index(arguments_)), scan_);
    ScanOptions scan = scan_;
    scan.lanes = sample.lanes;
    scan.step = concat(name, step);
    scan.warn = [&](const std::string& message) { warn(concat(name, ": ", message)); };
    try {
      check_lanes(scan.lanes);
      one.run(*index_, scan);
    } catch (const Error& error) {
      index_->file().check_unchanged();
      note(concat(name, " failed: ", error.what()));
      write_failure(failure, name, error.what());
      return kFailed;
    }
    std::filesystem::remove(failure);
    return kGenotyped;
  }

 private:
  const GenotypeArguments& arguments_;
  std::unique_ptr<IndexFile> index_;
  ScanOptions scan_;
};

}  // namespace

int genotype_folder(const GenotypeArguments& arguments) {
  if (!arguments.first_mates.empty() || !arguments.second_mates.empty())
    throw UsageError("--output-dir finds the mates itself. Name the files without -1 and -2.");
  GenotypeArguments without_reads = arguments;
  without_reads.reads.clear();
  const ScanOptions scan = scan_options(without_reads);
  const RunFolder run = group_into_samples(arguments.reads, scan.reads);
  if (run.samples.empty())
    throw UsageError("no reads given. Name their files, or the folder that holds them.");
  note_grouping(run);
  const OutputFolder folder(arguments.output_folder);
  FolderRun samples(without_reads, scan);
  std::array<std::size_t, 3> outcomes{};
  for (std::size_t i = 0; i < run.samples.size(); ++i)
    ++outcomes[samples.run(run.samples[i], concat(" (", i + 1, " of ", run.samples.size(), ')'))];
  std::string text =
      concat(arguments.output_folder, ": ", outcomes[FolderRun::kGenotyped], " genotyped");
  if (outcomes[FolderRun::kDoneBefore] > 0)
    append(text, ", ", outcomes[FolderRun::kDoneBefore], " done before");
  if (outcomes[FolderRun::kFailed] > 0) append(text, ", ", outcomes[FolderRun::kFailed], " failed");
  note(text);
  return outcomes[FolderRun::kFailed] > 0 ? kExitBadInput : 0;
}

}  // namespace snpdex::cli
