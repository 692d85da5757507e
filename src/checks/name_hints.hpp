// Who is who, as far as names such as P1_tumour and P1_blood say.
#pragma once

#include <string>
#include <vector>

#include "compare/cohort.hpp"

namespace snpdex::detail {

struct NameHints {
  NameHints() = default;
  explicit NameHints(const Cohort& cohort);

  bool are_one_person(std::size_t a, std::size_t b) const {
    return !persons.empty() && !persons[a].empty() && persons[a] == persons[b];
  }
  /// Other names may well be two people's, as blood_1 and saliva_1 are in some laboratories.
  bool are_tumour_and_normal(std::size_t a, std::size_t b) const {
    return are_one_person(a, b) && is_tumour[a] != is_tumour[b];
  }

  std::vector<std::string> persons;  ///< By sample: the name without its tissue, if it has one.
  std::vector<bool> is_tumour;
};

/// By sample: the name without its last word, or without its first.
std::vector<std::string> name_stems(const Cohort& cohort, bool person_first);

}  // namespace snpdex::detail
