// Short bit strings. Position i is bit i % 64 of word i / 64.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace snpdex::detail {

/// At least 57 bits from a bit position. Reads eight bytes.
inline std::uint64_t bits_at(const char* bytes, std::uint64_t position) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, bytes + position / 8, sizeof bits);
  return bits >> position % 8;
}

/// The same for a field of up to 57 bits.
inline std::uint64_t field_at(const char* bytes, std::uint64_t position, unsigned width) {
  return bits_at(bytes, position) & ((std::uint64_t{1} << width) - 1);
}

/// The lowest `count` bits, for any count: none if it is negative, all from 64 on.
constexpr std::uint64_t low_bits(int count) {
  const std::uint64_t all = count >= 64 ? ~std::uint64_t{0} : 0;
  const std::uint64_t some = (std::uint64_t{1} << (std::max(count, 0) & 63)) - 1;
  return all | some;
}

/// The 64 bits from bit `shift` (0 to 63) of a two-word string.
constexpr std::uint64_t funnel(std::uint64_t low, std::uint64_t high, unsigned shift) {
  return low >> shift | (high << 1) << (63 - shift);
}

constexpr std::uint64_t reverse_bits(std::uint64_t word) {
  word = __builtin_bswap64(word);
  word = (word >> 4 & 0x0f0f0f0f0f0f0f0f) | (word & 0x0f0f0f0f0f0f0f0f) << 4;
  word = (word >> 2 & 0x3333333333333333) | (word & 0x3333333333333333) << 2;
  return (word >> 1 & 0x5555555555555555) | (word & 0x5555555555555555) << 1;
}

template <int Words>
struct Bits {
  static constexpr int kSize = 64 * Words;
  std::array<std::uint64_t, Words> words;

  template <class WordAt>
  static constexpr Bits make(WordAt&& word_at) {
    return [&]<int... W>(std::integer_sequence<int, W...>) { return Bits{{word_at(W)...}}; }
    (std::make_integer_sequence<int, Words>{});
  }
  /// Positions below `end`, which may be any number.
  static Bits below(int end) {
    static constexpr auto kMasks = [] {
      std::array<Bits, kSize + 1> masks{};
      for (int i = 0; i <= kSize; ++i) masks[i] = make([&](int w) { return low_bits(i - 64 * w); });
      return masks;
    }();
    return kMasks[std::clamp(end, 0, kSize)];
  }
  static Bits range(int begin, int end) { return below(end) & ~below(begin); }

  constexpr bool operator==(const Bits&) const = default;
  constexpr Bits operator~() const {
    return make([&](int w) { return ~words[w]; });
  }
  constexpr Bits operator&(const Bits& other) const {
    return make([&](int w) { return words[w] & other.words[w]; });
  }
  constexpr Bits operator|(const Bits& other) const {
    return make([&](int w) { return words[w] | other.words[w]; });
  }
  constexpr Bits operator^(const Bits& other) const {
    return make([&](int w) { return words[w] ^ other.words[w]; });
  }

  constexpr bool any() const {
    std::uint64_t all = 0;
    for (const std::uint64_t word : words) all |= word;
    return all != 0;
  }
  constexpr int count() const {
    int total = 0;
    for (const std::uint64_t word : words) total += std::popcount(word);
    return total;
  }
  constexpr bool test(int i) const { return words[i >> 6] >> (i & 63) & 1; }
  constexpr void set(int i) { words[i >> 6] |= std::uint64_t{1} << (i & 63); }
  constexpr void reset(int i) { words[i >> 6] &= ~(std::uint64_t{1} << (i & 63)); }

  /// The 64 bits from position `from`, which is not negative; zeros lie past the end.
  constexpr std::uint64_t take(int from) const {
    return funnel(word(from >> 6), word((from >> 6) + 1), from & 63);
  }

  /// As `take`, in one load: 57 bits at least are right, and `from` must be below kSize - 56.
  std::uint64_t peek(int from) const {
    std::uint64_t bits = 0;
    std::memcpy(&bits, reinterpret_cast<const char*>(words.data()) + (from >> 3), sizeof bits);
    return bits >> (from & 7);
  }

  /// The first set position at or after `from`, or kSize.
  int next(int from = 0) const {
    const Bits rest = *this & ~below(from);
    int found = 0;
    for (int w = 0; w < Words; ++w)
      found += std::countr_zero(rest.words[w]) & -static_cast<int>(found == 64 * w);
    return found;
  }
  /// The last set position, or -1.
  constexpr int last() const {
    int zeros = 0;
    for (int w = 0; w < Words; ++w)
      zeros += std::countl_zero(words[Words - 1 - w]) & -static_cast<int>(zeros == 64 * w);
    return kSize - 1 - zeros;
  }

  /// The first `length` positions in reverse order.
  constexpr Bits reversed(int length) const {
    const Bits all = make([&](int w) { return reverse_bits(words[Words - 1 - w]); });
    if (const int spare = kSize - length; spare < 64) {  // as for most reads; stays in registers
      return make([&](int w) { return funnel(all.words[w], all.word(w + 1), spare); });
    }
    return make([&](int w) { return all.take(kSize - length + 64 * w); });
  }

  template <class Visit>
  constexpr void for_each_of_many(Visit&& visit) const {
    for (int w = 0; w < Words; ++w) {
      for (std::uint64_t rest = words[w]; rest != 0; rest &= rest - 1)
        visit(64 * w + std::countr_zero(rest));
    }
  }

  template <class Visit>
  constexpr void for_each(Visit&& visit) const {
    Bits rest = *this;  // one loop, which a CPU mispredicts less often than one for each word
    for (int left = count(); left > 0; --left) {
      int first = 0;
      std::uint64_t none_before = 1;
      for (std::uint64_t& word : rest.words) {
        first += std::countr_zero(word) & -static_cast<int>(none_before);
        const std::uint64_t had = word;
        word &= word - none_before;
        none_before &= had == 0 ? 1 : 0;
      }
      visit(first);
    }
  }

 private:
  constexpr std::uint64_t word(int w) const {
    return words[std::min(w, Words - 1)] & -std::uint64_t{w < Words};
  }
};

}  // namespace snpdex::detail
