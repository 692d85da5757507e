// What the user expects of a cohort, and which verdicts contradict it.
#pragma once

#include "checks/identities.hpp"
#include "checks/name_hints.hpp"
#include "checks/pedigree.hpp"
#include "compare/all_pairs.hpp"

namespace snpdex::detail {

struct Expectations {
  std::optional<Identities> identities;
  std::optional<Pedigree> pedigree;
  NameHints hints;  ///< Only where there are no `identities`.

  bool is_control(std::size_t s) const { return identities && identities->is_control[s]; }

  bool are_one_person(std::size_t a, std::size_t b) const {
    return (identities && identities->check(a, b, {}).expected == "same") ||
           hints.are_one_person(a, b) || (pedigree && pedigree->check(a, b, {}).expected == "same");
  }

  /// Whether the two should be one person, or relatives.
  bool expect_kin(std::size_t a, std::size_t b) const {
    if (identities && identities->check(a, b, {}).expected == "same") return true;
    const std::string_view listed = pedigree ? pedigree->check(a, b, {}).expected : ".";
    return listed != "." && listed != "unrelated";
  }

  /// Whether the verdict contradicts the table of people or the pedigree.
  bool is_wrong(const ComparedPair& pair) const {
    return (identities && identities->check(pair.a, pair.b, pair.result).status == "swap") ||
           (pedigree && pedigree->check(pair.a, pair.b, pair.result).status == "mismatch");
  }
};

}  // namespace snpdex::detail
