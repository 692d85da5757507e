// Which k-mers are seeds, and their keys. Index files depend on both.
//
// Sequence is held as two bit planes of the base codes: `high` (G, T) and `low` (C, T).
// Complementing inverts both, and `low` alone tells pyrimidines (Y) from purines (R).
#pragma once

#include <cstdint>
#include <string_view>

#include "base/parameters.hpp"
#include "keys/bits.hpp"

namespace snpdex::detail {

/// Bit i says whether the k-mer that starts at base i is a seed, given the planes of 64 bases and
/// of the next 64. `Word` is std::uint64_t, or a vector of them.
template <class Word>
constexpr Word seed_starts(const Word& high, const Word& next_high, const Word& low,
                           const Word& next_low) {
  const auto spells = [&](char letter, int i, bool complement) {
    const int shift = kSeedWordStart + i;
    const Word pyrimidine = low >> shift | next_low << (64 - shift);
    const Word g_or_t = high >> shift | next_high << (64 - shift);
    const bool is_pyrimidine = letter == 'Y' || letter == 'C' || letter == 'T';
    const Word ring = is_pyrimidine != complement ? pyrimidine : ~pyrimidine;
    if (letter == 'R' || letter == 'Y') return ring;
    return ring & ((letter == 'G' || letter == 'T') != complement ? g_or_t : ~g_or_t);
  };
  Word starts{};
#pragma GCC unroll 4
  for (const std::string_view word : kSeedWords) {
    Word forward = ~Word{};
    Word reverse = forward;
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i) {
      if (word[i] == '.') continue;
      forward &= spells(word[i], i, false);
      reverse &= spells(word[i], 8 - i, true);
    }
    starts |= forward | reverse;
  }
  return starts;
}

/// Whether a seed qualifies on its other strand, given the low plane from its first base.
constexpr bool seed_is_reverse(std::uint64_t low) { return low >> (kSeedLength / 2) & 1; }

/// A k-mer in one word, given the planes from its first base: the high plane in bits 39-63 and the
/// low plane in bits 0-24, so that one reversal of the word reverses both.
constexpr std::uint64_t kmer_word(std::uint64_t high, std::uint64_t low) {
  return high << (64 - kSeedLength) | (low & low_bits(kSeedLength));
}

/// A seed's key: its word on the strand that qualifies. Free of branches, so loops vectorise.
constexpr std::uint64_t seed_key(std::uint64_t word) {
  const std::uint64_t back = reverse_bits(~word);
  const std::uint64_t other = back << (64 - kSeedLength) | back >> (64 - kSeedLength);
  return word ^ ((word ^ other) & -(word >> (kSeedLength / 2) & 1));
}

constexpr std::uint64_t seed_key(std::uint64_t high, std::uint64_t low) {
  return seed_key(kmer_word(high, low));
}

/// Marks the keys of short seeds, in a bit that the planes leave free.
inline constexpr std::uint64_t kShortSeedTag = std::uint64_t{1} << 32;

constexpr bool short_seed_is_reverse(std::uint64_t low) {
  return low >> (kShortSeedLength / 2) & 1;
}

/// As seed_key, for the short seed that starts at the planes' first base.
constexpr std::uint64_t short_seed_key(std::uint64_t high, std::uint64_t low) {
  constexpr int kSpare = 64 - kShortSeedLength;
  const std::uint64_t word = high << kSpare | (low & low_bits(kShortSeedLength));
  const std::uint64_t back = reverse_bits(~word);
  return (short_seed_is_reverse(low) ? back << kSpare | back >> kSpare : word) | kShortSeedTag;
}

/// Bit i says whether the k-mer that starts at base i holds a marked base, given 128 bases' marks.
template <int kLength = kSeedLength>
constexpr std::uint64_t kmers_touching(std::uint64_t marks, std::uint64_t next_marks) {
  static_assert(kLength > 16 && kLength <= 32);
  for (const unsigned shift : {1, 2, 4, 8, kLength - 16}) {
    marks |= funnel(marks, next_marks, shift);
    next_marks |= next_marks >> shift;
  }
  return marks;
}

}  // namespace snpdex::detail
