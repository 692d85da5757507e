#include <filesystem>

#include "base/checksum.hpp"
#include "commands/genotype.hpp"
#include "reads/run_folder.hpp"
#include "report/summaries.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail::commands {
namespace {

void note_grouping(const RunFolder& run, const Context& context) {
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
  context.note("samples", text);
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
    if (is_regular_file(own.output) && stamp_of_summary(own.summary) == stamp) {
      std::filesystem::remove(failure);
      return {name, SampleResult::kDoneBefore};
    }
    // What fails here would fail for every sample.
    SampleRun one(own, stamp);
    if (!index_) scan_.loaded = load_for_scans(*(index_ = open_index(options_, context_)), scan_);
    ScanOptions scan = scan_;
    scan.lanes = sample.lanes;
    scan.step = concat(name, step);
    scan.warn = [&](Message message) { message.sample = name, context_.warn(message); };
    try {
      check_lanes(scan.lanes);
      SampleResult result = one.run(*index_, scan);
      std::filesystem::remove(failure);
      return result;
    } catch (const Error& error) {
      index_->file().check_unchanged();
      context_.note("failed", concat(name, " failed: ", error.what()));
      write_failure(failure, name, error.what());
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
  const RunFolder run =
      group_into_samples(options.reads, scan_options(without_reads, context).reads);
  if (run.samples.empty())
    throw UsageError("no reads given. Name their files, or the folder that holds them.");
  note_grouping(run, context);
  const OutputFolder folder(options.output_folder);
  std::vector<SampleResult> results;
  std::array<std::size_t, 3> outcomes{};
  for (std::size_t i = 0; i < run.samples.size(); ++i)
    ++outcomes[results
                   .emplace_back(samples.run(run.samples[i],
                                             concat(" (", i + 1, " of ", run.samples.size(), ')')))
                   .outcome];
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
