// The summaries that `genotype` wrote of the samples, and its notes of those that failed.
#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"
#include "compare/cohort.hpp"
#include "report/json.hpp"

namespace snpdex::detail {

/// In place of a sample's .json, `genotype --output-dir` writes such a file if the sample fails.
inline constexpr std::string_view kFailedEnding = ".failed.json";
void write_failure(const std::string& path, const std::string& sample, const std::string& error);
/// Empty if the file is missing or damaged, or has no stamp.
std::string stamp_of_summary(const std::string& path);

/// One of version 0.3.0 has no kinds, so each text is a kind of its own.
std::vector<Message> warnings_of(const Json& summary);
void add_warnings(const std::vector<Message>& warnings, Json& summary);

struct SampleSummaries {
  std::vector<Json> by_sample;  ///< An empty object where there is none.
  std::vector<std::pair<std::string, std::string>> failed;  ///< Each name, and its error.
  std::vector<Message> warnings;
};

/// Looks beside each of the cohort's files: at NAME.json for NAME.vcf.gz. Each of the `named` files
/// holds a summary or a list of them, which go to the samples of their names. A sample whose file
/// has no measures, as those of 0.3.0, gets its summary's.
SampleSummaries read_summaries(Cohort& cohort, const std::vector<std::string>& genotypes,
                               const std::vector<std::string>& named);

}  // namespace snpdex::detail
