// Keys of eight bytes in six, for tables so large that a bucket's number implies the rest.
//
// The hash of a key is a bijection. Its top bits choose the bucket, so among 2^19 buckets or more,
// its low 45 bits tell a key from all others of its bucket. A tag has those, and a mark of 3 bits.
#pragma once

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/line.hpp"

namespace snpdex::detail {

inline constexpr unsigned kRemainderBits = 45;
inline constexpr std::size_t kLeastShortBuckets = std::size_t{1} << (64 - kRemainderBits);

/// Six or seven entries to a line. With fewer, too many keys would leave their page.
template <class Key, class Value>
inline constexpr bool kSuitsShortKeys = sizeof(Key) == 8 && sizeof(Value) <= 4;

/// Of a hash, or of a tag without its mark.
constexpr std::uint64_t remainder_of(std::uint64_t bits) {
  return bits & ((std::uint64_t{1} << kRemainderBits) - 1);
}

constexpr std::uint64_t tag_mark(std::uint64_t mark) { return mark << kRemainderBits; }

/// The key with that tag whose hash reduces to `bucket`.
constexpr std::uint64_t restore_key(MultiplyShift hash, std::uint64_t bucket, std::uint64_t buckets,
                                    std::uint64_t tag) {
  const std::uint64_t least = ((bucket << 32) + buckets - 1) / buckets << 32;
  return unmix(hash.undo(least + remainder_of(tag - least)));
}

/// A line's tags.
template <class Key, unsigned kSlots>
struct ShortKeys {
  using Tag = std::uint64_t;
  static constexpr std::size_t kBytes = 6;

  std::array<std::uint32_t, kSlots> low;
  std::array<std::uint16_t, kSlots> high;

  Tag get(unsigned slot) const { return Tag{high[slot]} << 32 | low[slot]; }
  void set(unsigned slot, Tag tag) {
    low[slot] = static_cast<std::uint32_t>(tag);
    high[slot] = static_cast<std::uint16_t>(tag >> 32);
  }

#if defined(__x86_64__)
  /// As that of WholeKeys.
  [[gnu::target("avx2")]] static unsigned equal_by_vectors(const char* line, Tag tag) {
    using Lows = std::uint32_t __attribute__((vector_size(32)));
    using Highs = std::uint16_t __attribute__((vector_size(16)));
    using Floats = float __attribute__((vector_size(32)));
    Lows lows;
    Highs highs;
    std::memcpy(&lows, line, sizeof lows);
    std::memcpy(&highs, line + sizeof low, sizeof highs);
    const Lows wide = {highs[0], highs[1], highs[2], highs[3],
                       highs[4], highs[5], highs[6], highs[7]};
    const auto equal =
        (lows == static_cast<std::uint32_t>(tag)) & (wide == static_cast<std::uint32_t>(tag >> 32));
    return __builtin_ia32_movmskps256(reinterpret_cast<Floats>(equal));
  }
#endif
};

}  // namespace snpdex::detail
