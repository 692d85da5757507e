// The relationships that a PLINK .fam file claims, and whether the data agree.
#pragma once

#include <string>
#include <vector>

#include "compare/verdict.hpp"

namespace snpdex::detail {

class Pedigree {
 public:
  /// Individuals are found by sample name, as FID_IID, or by the person that `persons` gives a
  /// sample.
  Pedigree(const std::string& path, const Cohort& cohort, const std::vector<std::string>& persons);

  struct Check {
    std::string_view
        expected;             ///< same, parent_child, siblings, second, distant, unrelated or ".".
    std::string_view status;  ///< ok, mismatch, unconfirmed or ".".
  };
  /// Safe on several threads.
  Check check(std::size_t a, std::size_t b, const PairResult& result) const;

 private:
  static constexpr std::size_t kNobody = SIZE_MAX;
  struct Individual {
    std::array<std::size_t, 2> parents{kNobody, kNobody};
    int generation = -1;
  };

  int generation(std::size_t individual, int depth, const std::string& path);
  double kinship(std::size_t a, std::size_t b, int steps) const;

  std::vector<Individual> individuals_;
  std::vector<std::size_t> of_sample_;
};

}  // namespace snpdex::detail
