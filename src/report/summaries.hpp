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
void write_failure(const std::string& path, const std::string& sample, const std::string& error,
                   const std::vector<std::string>& files);
/// Removes the folder's notes of failures that came from any of these files, but for those in
/// `kept`.
void forget_failures(const std::string& folder, const std::vector<std::string>& files,
                     const std::vector<std::string>& kept);

/// Whether the summary has this stamp, and the outputs are those that were written with it.
bool is_done(const std::string& summary, const std::string& stamp,
             const std::vector<std::string>& outputs);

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
