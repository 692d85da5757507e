// The relationships and sexes that a pedigree claims, and whether the data agree.
#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"
#include "compare/verdict.hpp"

namespace snpdex::detail {

class Pedigree {
 public:
  /// Individuals are found by sample name, as FID_IID, or by the person that `persons` gives a
  /// sample.
  Pedigree(const std::string& path, const Cohort& cohort, std::vector<std::string> persons);

  struct Check {
    std::string_view
        expected;             ///< same, parent_child, siblings, second, distant, unrelated or ".".
    std::string_view status;  ///< ok, mismatch, unconfirmed or ".".
  };
  /// Safe on several threads.
  Check check(std::size_t first, std::size_t second, const PairResult& result) const;

  /// The same for all samples of one.
  std::size_t individual(std::size_t sample) const { return of_sample_[sample]; }
  /// "father" or "mother", if the first sample is listed as that of the second.
  std::string_view parent_role(std::size_t parent, std::size_t child) const;
  /// The same, of anyone. Empty for one who is both, as a plant may be.
  std::string_view role(std::size_t sample) const;
  /// Whether the two are the parents of someone.
  bool are_couple(std::size_t a, std::size_t b) const;
  std::string_view listed_sex(std::size_t sample) const {
    return of_sample_[sample] == kNobody ? "" : individuals_[of_sample_[sample]].sex;
  }

  std::vector<Message> warnings;  ///< Of all that cannot be checked.

 private:
  static constexpr std::size_t kNobody = SIZE_MAX;
  struct Individual {
    std::string name;
    std::string_view sex;
    std::array<bool, 2> is_parent{};  // a father; a mother
    std::array<std::size_t, 2> parents{kNobody, kNobody};
    int generation = -1;
  };

  StringMap<std::size_t> read(const std::string& path);
  void note_unmatched(const Cohort& cohort);

  int generation(std::size_t individual, int depth);
  double kinship(std::size_t a, std::size_t b, int steps) const;
  bool may_be_siblings(std::size_t a, std::size_t b) const;

  std::string name_;
  std::vector<std::string> persons_;
  std::vector<Individual> individuals_;
  std::vector<std::size_t> of_sample_;
};

}  // namespace snpdex::detail
