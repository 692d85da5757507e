// The summaries that `genotype` wrote of the samples, and its notes of those that failed.
#pragma once

#include <string>
#include <vector>

#include "compare/cohort.hpp"
#include "report/json.hpp"

namespace snpdex::detail {

/// In place of a sample's .json, `genotype --output-dir` writes such a file if the sample fails.
inline constexpr std::string_view kFailedEnding = ".failed.json";
void write_failure(const std::string& path, const std::string& sample, const std::string& error);
/// Empty if the file is missing or damaged, or has no stamp.
std::string stamp_of_summary(const std::string& path);

struct SampleSummaries {
  std::vector<Json> by_sample;  ///< An empty object where there is none.
  std::vector<std::pair<std::string, std::string>> failed;  ///< Each name, and its error.
  std::vector<std::string> warnings;
};

/// Looks beside each of the cohort's files: at NAME.json for NAME.vcf.gz. Each of the `named` files
/// holds a summary or a list of them, which go to the samples of their names.
SampleSummaries read_summaries(const Cohort& cohort, const std::vector<std::string>& genotypes,
                               const std::vector<std::string>& named);

}  // namespace snpdex::detail
