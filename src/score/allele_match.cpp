#include "score/allele_match.hpp"

#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {
namespace {

bool is_spelled(std::string_view allele, std::string_view bases) {
  return std::ranges::equal(allele, bases, [](char a, char b) { return (a & ~0x20) == b; });
}

std::optional<std::size_t> find_allele(std::string_view effect, std::string_view other,
                                       std::string_view ref,
                                       std::span<const std::string_view> alts) {
  for (std::size_t a = 0; a < alts.size(); ++a) {
    std::string_view from = ref;
    std::string_view to = alts[a];
    // Beside a longer allele, both are padded at their end.
    for (;; from.remove_suffix(1), to.remove_suffix(1)) {
      const bool any_other = other.empty() && from.size() == to.size() && to != "*";
      if (is_spelled(to, effect) &&
          (other.empty() ? any_other || effect.size() > 1 : is_spelled(from, other)))
        return a + 1;
      if (is_spelled(from, effect) && (other.empty() ? any_other : is_spelled(to, other))) return 0;
      if (from.size() < 2 || to.size() < 2 || from.back() != to.back()) break;
    }
  }
  if (!alts.empty() && std::ranges::none_of(alts, stands_for_any_allele)) return std::nullopt;
  // The record's other alleles are unseen. An indel's REF cannot be told from its first base.
  if (effect.size() > 1 || other.size() > 1) {
    if (ref.size() == 1 || alts.size() > 1) return std::nullopt;
  } else {
    ref = ref.substr(0, 1);
  }
  if (is_spelled(ref, effect)) return 0;
  return other.empty() || is_spelled(ref, other) ? std::optional(AlleleMatch::kUnlisted)
                                                 : std::nullopt;
}

std::string complement_of(std::string_view base) { return {base_letter(3 - base_code(base[0]))}; }

}  // namespace

AlleleMatch match_alleles(std::string_view effect, std::string_view other, std::string_view ref,
                          std::span<const std::string_view> alts, bool keep_ambiguous) {
  const bool is_snp = effect.size() == 1 && other.size() <= 1;
  if (const auto allele = find_allele(effect, other, ref, alts)) {
    const std::string_view partner = !other.empty() ? other
                                     : *allele != 0 ? ref
                                     : alts.empty() ? ""
                                                    : alts[0];
    const bool is_ambiguous = is_snp && is_spelled(partner, complement_of(effect));
    return {is_ambiguous && !keep_ambiguous ? RowFate::kAmbiguousStrand : RowFate::kMatched,
            *allele};
  }
  if (!is_snp || other.empty()) return {};
  const auto allele = find_allele(complement_of(effect), complement_of(other), ref, alts);
  return allele ? AlleleMatch{RowFate::kFlipped, *allele} : AlleleMatch{};
}

}  // namespace snpdex::detail
