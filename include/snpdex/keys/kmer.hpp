// Bases and k-mers as integers: A = 0, C = 1, G = 2, T = 3.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace snpdex {

inline constexpr unsigned kNoBase = 4;

/// The code of a base in either case, U reading as T; kNoBase for any other character.
constexpr unsigned base_code(char base) {
  switch (base | 0x20) {
    case 'a':
      return 0;
    case 'c':
      return 1;
    case 'g':
      return 2;
    case 't':
    case 'u':
      return 3;
    default:
      return kNoBase;
  }
}

/// The letter for a code; N for kNoBase.
constexpr char base_letter(unsigned code) { return "ACGTN"[std::min(code, kNoBase)]; }

/// The smaller of a k-mer's two strands, first base in the highest bits.
/// Empty unless `bases` is 1 to 32 of A, C, G, T and U.
constexpr std::optional<std::uint64_t> pack_kmer(std::string_view bases) {
  if (bases.empty() || bases.size() > 32) return std::nullopt;
  std::uint64_t forward = 0;
  std::uint64_t reverse = 0;
  for (std::size_t i = 0; i < bases.size(); ++i) {
    const std::uint64_t code = base_code(bases[i]);
    if (code == kNoBase) return std::nullopt;
    forward = forward << 2 | code;
    reverse |= (3 - code) << (2 * i);
  }
  return std::min(forward, reverse);
}

/// The `k` bases of a key from pack_kmer.
inline std::string unpack_kmer(std::uint64_t key, unsigned k) {
  std::string bases(k, 'A');
  for (; k > 0; key >>= 2) bases[--k] = base_letter(key & 3);
  return bases;
}

}  // namespace snpdex
