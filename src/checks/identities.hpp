// Which samples should be the same person, and whether they are.
#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"
#include "compare/verdict.hpp"

namespace snpdex::detail {

class Identities {
 public:
  /// Reads a table of sample and person, and of sex and control if it has them. `failed` names the
  /// samples that are known to have no calls.
  Identities(const std::string& path, const Cohort& cohort, const std::vector<std::string>& failed);

  struct Check {
    std::string_view expected;  ///< same, different, or "." if the table lacks one of the two.
    std::string_view status;    ///< ok, swap, unconfirmed or ".".
  };
  Check check(std::size_t a, std::size_t b, const PairResult& result) const;

  std::vector<std::string> persons;     ///< By sample; empty if unknown.
  std::vector<std::string_view> sexes;  ///< Likewise.
  std::vector<bool> is_control;         ///< A negative one, which is nobody.
  std::vector<std::string> absent;      ///< Listed, but neither in the cohort nor failed.
  std::vector<Message> warnings;
};

}  // namespace snpdex::detail
