#include "genome/allele_match.hpp"

#include <algorithm>

namespace snpdex::detail {
namespace {

bool is_spelled(std::string_view allele, std::string_view bases) {
  return std::ranges::equal(allele, bases,
                            [](char a, char b) { return (a & ~0x20) == (b & ~0x20); });
}

AlleleMatch match_on_one_strand(std::string_view first, std::string_view second,
                                std::string_view ref, std::span<const std::string_view> alts) {
  for (std::size_t a = 0; a < alts.size(); ++a) {
    std::string_view from = ref;
    std::string_view to = alts[a];
    // Beside a longer allele, both are padded at their end.
    for (;; from.remove_suffix(1), to.remove_suffix(1)) {
      const bool any_second = second.empty() && from.size() == to.size() && to != "*";
      if (is_spelled(to, first) &&
          (second.empty() ? any_second || first.size() > 1 : is_spelled(from, second)))
        return {true, a + 1, 0};
      if (is_spelled(from, first) && (second.empty() ? any_second : is_spelled(to, second)))
        return {true, 0, a + 1};
      if (from.size() < 2 || to.size() < 2 || from.back() != to.back()) break;
    }
  }
  if (!alts.empty() && std::ranges::none_of(alts, stands_for_any_allele)) return {};
  // The record's other alleles are unseen. An indel's REF cannot be told from its first base.
  if (first.size() > 1 || second.size() > 1) {
    if (ref.size() == 1 || alts.size() > 1) return {};
  } else {
    ref = ref.substr(0, 1);
  }
  if (is_spelled(ref, first)) return {true, 0, AlleleMatch::kUnlisted};
  return {second.empty() || is_spelled(ref, second) || ref == "N", AlleleMatch::kUnlisted, 0};
}

}  // namespace

AlleleMatch match_alleles(std::string_view first, std::string_view second, std::string_view ref,
                          std::span<const std::string_view> alts) {
  AlleleMatch match = match_on_one_strand(first, second, ref, alts);
  const std::string_view flipped = complement_of(first);
  if (flipped.empty()) return match;
  if (match.fits) {
    const std::string_view partner = !second.empty()               ? second
                                     : match.second == 0           ? ref
                                     : match.second <= alts.size() ? alts[match.second - 1]
                                                                   : "";
    match.palindromic = is_spelled(partner, flipped);
  } else if (!complement_of(second).empty()) {
    match = match_on_one_strand(flipped, complement_of(second), ref, alts);
    match.other_strand = match.fits;
  }
  return match;
}

}  // namespace snpdex::detail
