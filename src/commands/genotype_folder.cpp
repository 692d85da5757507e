#include <filesystem>

#include "base/checksum.hpp"
#include "commands/genotype.hpp"
#include "reads/run_folder.hpp"
#include "reads/sample_sheet.hpp"
#include "report/summaries.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail::commands {
namespace {

constexpr std::size_t kMostLanesShown = 8;

void note_grouping(const RunFolder& run, const Context& context) {
  std::string text =
      concat(with_commas(run.samples.size()), run.samples.size() == 1 ? " sample:" : " samples:");
  std::size_t width = 0;
  for (const SampleFiles& sample : run.samples) width = std::max(width, sample.name.size());
  for (const SampleFiles& sample : run.samples) {
    std::string name = sample.name;
    const auto add_line = [&](const std::string& files) {
      name.resize(width, ' ');
      append(text, "\n  ", percent_encode(std::exchange(name, {})), "  ", percent_encode(files));
    };
    const std::size_t shown = sample.lanes.size() > kMostLanesShown ? 1 : sample.lanes.size();
    for (const ReadFiles& lane : std::span(sample.lanes).first(shown))
      add_line(concat(lane.first, lane.second.empty() ? "" : " + ", base_name(lane.second)));
    if (shown < sample.lanes.size())
      add_line(concat("and ", with_commas(sample.lanes.size() - shown), " more"));
    if (sample.lanes.empty()) add_line("no reads");
  }
  for (const auto& [why, files] : run.left_out) {
    append(text, "\n  left out, as ", why, ": ", percent_encode(files[0]));
    if (files.size() > 1) append(text, " and ", with_commas(files.size() - 1), " more");
  }
  context.note("samples", text);
  context.warn_all(run.warnings);
}

std::vector<std::string> files_of(const SampleFiles& sample) {
  std::vector<std::string> files;
  for (const ReadFiles& lane : sample.lanes) files.insert(files.end(), {lane.first, lane.second});
  std::erase(files, "");
  return files;
}

/// Changes with anything that could change the sample's files, so that a new lane or option is not
/// mistaken for work that is done.
std::string inputs_stamp(GenotypeOptions options, const SampleFiles& sample) {
  Options declared;
  options.declare(declared);
  std::string text = concat(kVersion);
  std::vector<std::string> files;
  for (const Option& option : declared.all) {
    for (const std::string& value : option.is_incidental ? Cells() : option.values())
      option.type == "FILE" ? files.push_back(value) : append(text, ' ', option.names, '=', value);
  }
  std::ranges::copy(files_of(sample), std::back_inserter(files));
  for (const std::string& file : files) {
    std::error_code error;
    append(text, '\n', base_name(file), ' ', std::filesystem::file_size(file, error), ' ',
           std::filesystem::last_write_time(file, error).time_since_epoch().count());
  }
  return concat(checksum(text));
}

class FolderRun {
 public:
  FolderRun(const GenotypeOptions& options, const Context& context)
      : options_(options), context_(context), scan_(scan_options(options, context)) {}

  SampleResult run(const SampleFiles& sample, const std::string& step) {
    const std::string name = percent_encode(sample.name);
    const std::string stem = concat(options_.output_folder, '/', name.starts_with('.') ? "_" : "",
                                    percent_encode(sample.name, "/%"));
    const std::string& type = options_.output_type;
    GenotypeOptions own = options_;
    own.sample = sample.name;
    own.output = stem + (type == "v" ? ".vcf" : type.empty() || type == "z" ? ".vcf.gz" : ".bcf");
    own.summary = stem + ".json";
    const std::string stamp = inputs_stamp(options_, sample);
    const std::string failure = concat(stem, kFailedEnding);
    std::vector<std::string> outputs = {own.output};
    if (own.write_index) outputs.push_back(own.output + ".csi");
    if (sample.error.empty() && is_done(own.summary, stamp, outputs)) {
      std::filesystem::remove(failure);
      return {name, SampleResult::kDoneBefore};
    }
    // What fails here would fail for every sample.
    SampleRun one(own, stamp);
    if (!index_) scan_.loaded = load_for_scans(*(index_ = open_index(options_, context_)), scan_);
    const PloidyMap checked(own.call.ploidy, own.call.contig_ploidy, index_->meta().contigs);
    ScanOptions scan = scan_;
    scan.lanes = sample.lanes;
    scan.step = concat(name, step);
    scan.warn = [&](Message message) { message.sample = name, context_.warn(message); };
    try {
      if (!sample.error.empty()) fail(sample.error);
      check_lanes(scan.lanes);
      SampleResult result = one.run(*index_, scan);
      std::filesystem::remove(failure);
      return result;
    } catch (const Error& error) {
      index_->file().check_unchanged();
      context_.note("failed", concat(name, " failed: ", error.what()));
      std::vector<std::string> files = files_of(sample);
      if (!options_.sample_sheet.empty()) files.push_back(options_.sample_sheet);
      write_failure(failure, name, error.what(), files);
      return {name, SampleResult::kFailed, error.what()};
    }
  }

 private:
  const GenotypeOptions& options_;
  const Context& context_;
  std::unique_ptr<IndexFile> index_;
  ScanOptions scan_;
};

}  // namespace

std::vector<SampleResult> genotype_folder(const GenotypeOptions& options, const Context& context) {
  if (!options.first_mates.empty() || !options.second_mates.empty())
    throw UsageError("--output-dir finds the mates itself. Name the files without -1 and -2.");
  GenotypeOptions without_reads = options;
  without_reads.reads.clear();
  FolderRun samples(without_reads, context);
  const ReadOptions reading = scan_options(without_reads, context).reads;
  const RunFolder run = options.sample_sheet.empty()
                            ? group_into_samples(find_reads(options.reads, reading))
                            : read_sample_sheet(options.sample_sheet, options.reads, reading);
  if (!run.samples.empty() || !run.left_out.empty() || !run.warnings.empty())
    note_grouping(run, context);
  if (run.samples.empty())
    throw UsageError("no reads given. Name their files, or the folder that holds them.");
  const OutputFolder folder(options.output_folder);
  std::vector<SampleResult> results;
  std::array<std::size_t, 3> outcomes{};
  std::vector<std::string> files = {options.sample_sheet};
  std::vector<std::string> failed;
  for (const SampleFiles& sample : run.samples) {
    results.push_back(
        samples.run(sample, concat(" (", results.size() + 1, " of ", run.samples.size(), ')')));
    ++outcomes[results.back().outcome];
    if (results.back().outcome == SampleResult::kFailed) failed.push_back(results.back().name);
    std::ranges::copy(files_of(sample), std::back_inserter(files));
  }
  // A file that failed under one name may have succeeded under another.
  std::erase(files, "");
  forget_failures(options.output_folder, files, failed);
  std::string text =
      concat(options.output_folder, ": ", outcomes[SampleResult::kGenotyped], " genotyped");
  if (outcomes[SampleResult::kDoneBefore] > 0)
    append(text, ", ", outcomes[SampleResult::kDoneBefore], " done before");
  if (outcomes[SampleResult::kFailed] > 0)
    append(text, ", ", outcomes[SampleResult::kFailed], " failed");
  context.note("folder", text);
  return results;
}

}  // namespace snpdex::detail::commands
