// Which of a record's alleles are those that another file names, across order and strand.
#pragma once

#include <span>
#include <string_view>

#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {

struct AlleleMatch {
  /// An allele that the record does not list, and does not rule out.
  static constexpr std::size_t kUnlisted = 1 << 20;

  bool fits = false;
  std::size_t first = 0;  ///< The two alleles' numbers in the record.
  std::size_t second = 0;
  bool other_strand = false;
  bool palindromic = false;  ///< A/T or C/G, where the strand cannot be seen.
};

/// Tries the alleles in both orders, and then on the other strand. `second` may be empty; the
/// strand is then taken to be the same. A record without an ALT, or with <NON_REF>, needs only its
/// REF to be one of the two, and if that is N, nothing.
AlleleMatch match_alleles(std::string_view first, std::string_view second, std::string_view ref,
                          std::span<const std::string_view> alts);

/// A file with over one shared site in a hundred on the other strand may have its palindromic sites
/// there too.
inline bool strand_is_unsure(std::size_t on_other_strand, std::size_t shared_sites) {
  return 100 * on_other_strand > shared_sites;
}

inline bool stands_for_any_allele(std::string_view alt) {
  return alt == "<NON_REF>" || alt == "<*>";
}

/// The letter of a base's code; empty for kNoBase.
inline std::string_view base_text(unsigned code) {
  return std::string_view("ACGT").substr(code, 1);
}
/// Of one base; empty for anything else.
inline std::string_view complement_of(std::string_view base) {
  return base.size() == 1 && base_code(base[0]) != kNoBase ? base_text(3 - base_code(base[0])) : "";
}

}  // namespace snpdex::detail
