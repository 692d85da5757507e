// From the pairs that contradict a table of people to the fewest mistakes that explain them.
#pragma once

#include "checks/finding.hpp"
#include "compare/cohort.hpp"

namespace snpdex::detail {

/// By sample, the first of those that a chain of `pairs` joins it to.
SampleNumbers join_groups(std::size_t samples, const std::vector<SamplePair>& pairs);

struct Diagnosis {
  std::vector<Finding> swaps;
  std::vector<Finding> exchanges;  ///< Of two samples, each of which is the other's person.
};

/// `groups` are as from join_groups, and `swaps` the pairs whose verdict contradicts `persons`. Of
/// two explanations, it takes the one that blames `suspects`, and then one that spares the archive.
Diagnosis diagnose(const Cohort& cohort, const std::vector<std::string>& persons,
                   const SampleNumbers& groups, const std::vector<SamplePair>& swaps,
                   const std::vector<bool>& suspects);

}  // namespace snpdex::detail
