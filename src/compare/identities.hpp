// Which samples should be the same person, and whether they are.
#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"
#include "compare/verdict.hpp"

namespace snpdex::detail {

class Identities {
 public:
  /// Reads a table of sample and person. Every sample that it names must be in the cohort.
  Identities(const std::string& path, const Cohort& cohort);

  struct Check {
    std::string_view expected;  ///< same, different, or "." if the table lacks one of the two.
    std::string_view status;    ///< ok, swap, unconfirmed or ".".
  };
  Check check(std::size_t a, std::size_t b, const PairResult& result) const;

  std::vector<std::string> persons;  ///< By sample; empty if unknown.
  std::vector<Message> warnings;
};

}  // namespace snpdex::detail
