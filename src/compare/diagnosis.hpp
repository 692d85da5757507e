// From the pairs that contradict a table of people to the fewest mistakes that explain them.
#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"
#include "compare/cohort.hpp"

namespace snpdex::detail {

using SamplePair = std::pair<std::size_t, std::size_t>;

struct Finding {
  enum Kind { kExchanged, kMisplaced, kWrongRelation, kWrongSex };

  bool is_swap() const { return kind <= kMisplaced; }
  /// As the table of samples and the terminal have it.
  std::string line() const { return (is_swap() ? "swap: " : "pedigree: ") + text; }

  Kind kind;
  std::string text;
  std::vector<std::size_t> samples;
  Figures figures{};
  std::string_view listed{};  ///< Of kWrongRelation, as the table of pairs has them.
  std::string_view found{};
};

/// `same` are all pairs of one person, and `swaps` those whose verdict contradicts `persons`.
std::vector<Finding> diagnose(const Cohort& cohort, const std::vector<std::string>& persons,
                              const std::vector<SamplePair>& same,
                              const std::vector<SamplePair>& swaps);

}  // namespace snpdex::detail
