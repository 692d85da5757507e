// Which of a record's alleles a row of weights is about.
#pragma once

#include "score/weights.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

struct AlleleMatch {
  static constexpr std::size_t kUnlisted = 1 << 20;

  RowFate fate = RowFate::kOtherAlleles;
  std::size_t allele = 0;  ///< The effect allele's number in the record.
};

/// Tries the alleles in both orders, and then on the other strand. `other` may be empty. A record
/// without an ALT, or with <NON_REF>, needs only its REF to be one of the two.
AlleleMatch match_alleles(std::string_view effect, std::string_view other, std::string_view ref,
                          std::span<const std::string_view> alts, bool keep_ambiguous);

inline bool stands_for_any_allele(std::string_view alt) {
  return alt == "<NON_REF>" || alt == "<*>";
}

}  // namespace snpdex::detail
