// What the user expects of a cohort, and where the verdicts contradict it.
#pragma once

#include "compare/all_pairs.hpp"
#include "compare/identities.hpp"
#include "compare/pedigree.hpp"

namespace snpdex::detail {

struct Checks {
  std::optional<Identities> identities;
  std::optional<Pedigree> pedigree;

  /// Whether the two should be one person, or relatives.
  bool expect_kin(std::size_t a, std::size_t b) const {
    if (identities && identities->check(a, b, {}).expected == "same") return true;
    const std::string_view listed = pedigree ? pedigree->check(a, b, {}).expected : ".";
    return listed != "." && listed != "unrelated";
  }
  /// Whether the verdict contradicts either.
  bool is_wrong(const ComparedPair& pair) const {
    return (identities && identities->check(pair.a, pair.b, pair.result).status == "swap") ||
           (pedigree && pedigree->check(pair.a, pair.b, pair.result).status == "mismatch");
  }
};

/// `pairs` must hold all that are of one person, or wrong.
std::vector<Finding> list_findings(const Cohort& cohort, const Checks& checks,
                                   const std::vector<ComparedPair>& pairs);

}  // namespace snpdex::detail
