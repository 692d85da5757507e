// One ALT allele in the form in which it is stored and looked up.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/parameters.hpp"
#include "genome/reference.hpp"

namespace snpdex::detail {

struct Allele {
  std::uint64_t position = 0;
  std::string ref;
  std::string alt;
  /// Both are spelled in A, C, G and T, and differ.
  bool is_sequence = false;
  /// Of a symbolic ALT such as <DEL>, which matches by its text and this. Otherwise 0.
  std::uint64_t end = 0;

  /// Upper-cases the bases, and trims what both share from the right and then from the left,
  /// keeping one base in each.
  void assign(std::uint64_t at, std::string_view ref_text, std::string_view alt_text);

  bool is_snp() const { return is_sequence && ref.size() == 1 && alt.size() == 1; }
  bool is_indel() const { return is_sequence && ref.size() != alt.size(); }
  bool deletes(std::uint64_t at) const {
    return at >= position + alt.size() && at < position + ref.size();
  }
  /// Whether `index --indels` genotypes it, besides the SNPs.
  bool is_short_change() const {
    return is_sequence && !is_snp() && std::max(ref.size(), alt.size()) <= kMaxIndelLength + 1;
  }
  auto operator<=>(const Allele&) const = default;

  /// Moves an insertion or deletion as far left as the reference allows.
  void left_align(const Reference& reference, std::uint32_t contig);
  /// Moves an insertion or deletion that follows its first base one base to the right, if the
  /// result is the same change. Returns whether it did.
  bool shift_right(const Reference& reference, std::uint32_t contig);
};

/// The offset of the first base of `ref` that the reference contradicts, or npos. N agrees with
/// all.
std::size_t find_mismatch(const Reference& reference, std::uint32_t contig, std::uint64_t position,
                          std::string_view ref);

/// Adds to a list of IDs separated by ';' those of `more` that it lacks. "" and "." are empty.
void merge_ids(std::string& ids, std::string_view more);

}  // namespace snpdex::detail
