// From the pairs that contradict a table of people to the fewest mistakes that explain them.
#pragma once

#include <string>
#include <vector>

#include "compare/cohort.hpp"

namespace snpdex::detail {

using SamplePair = std::pair<std::size_t, std::size_t>;

struct Finding {
  std::string text;
  std::vector<std::size_t> samples;
};

/// `same` are all pairs of one person, and `swaps` those whose verdict contradicts `persons`.
std::vector<Finding> diagnose(const Cohort& cohort, const std::vector<std::string>& persons,
                              const std::vector<SamplePair>& same,
                              const std::vector<SamplePair>& swaps);

}  // namespace snpdex::detail
