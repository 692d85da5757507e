// A bucket that fills a cache line.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace snpdex::detail {

inline constexpr std::size_t kPageLines = 64;  // in 4 KiB

/// A line's keys, whole. Index files have these.
template <class Key, unsigned kSlots>
struct WholeKeys {
  using Tag = Key;
  static constexpr std::size_t kBytes = sizeof(Key);

  std::array<Key, kSlots> keys;

  Key get(unsigned slot) const { return keys[slot]; }
  void set(unsigned slot, Key key) { keys[slot] = key; }

#if defined(__x86_64__)
  /// For keys of 8 bytes: a bit for each slot that has this one, and any bits above those.
  [[gnu::target("avx2")]] static unsigned equal_by_vectors(const char* line, Key key) {
    using Keys = std::uint64_t __attribute__((vector_size(32)));
    using Doubles = double __attribute__((vector_size(32)));
    unsigned equal = 0;
    for (std::size_t half = 0; half < 2; ++half) {
      Keys four;
      std::memcpy(&four, line + half * sizeof four, sizeof four);
      equal |= __builtin_ia32_movmskpd256(reinterpret_cast<Doubles>(four == key)) << 4 * half;
    }
    return equal;
  }
#endif
};

/// Entries fill the slots from 0, so no key is reserved for "empty". A tag is what a line keeps of
/// a key.
template <class Key, class Value, template <class, unsigned> class Tags = WholeKeys>
struct alignas(64) Line {
  static constexpr unsigned kSlots =
      std::clamp<std::size_t>(60 / (Tags<Key, 1>::kBytes + sizeof(Value)), 1, 7);
  using Tag = typename Tags<Key, kSlots>::Tag;
  using Mapped = Value;

  Tags<Key, kSlots> tags;
  std::array<Value, kSlots> values;
  /// Bits 0-2: entries in use. The rest say which other keys may belong here, and where they are.
  std::uint32_t state;

  unsigned count() const { return std::min(state & 7, kSlots); }

  void set(unsigned slot, Tag tag, const Value& value) {
    tags.set(slot, tag);
    values[slot] = value;
  }

  /// The first slot that has the tag, or kSlots. It holds an entry only if it is below `count`.
  unsigned slot_with(Tag tag) const {
    unsigned slot = kSlots;
#pragma GCC unroll 8
    for (int i = kSlots - 1; i >= 0; --i) {
      unsigned here = i;
      asm("" : "+r"(here), "+r"(slot));  // or the compiler would branch, and mispredict
      slot = tags.get(i) == tag ? here : slot;
    }
    return slot;
  }

#if defined(__x86_64__)
  /// The same with AVX2, whose instructions wait for the line in queues of their own.
  [[gnu::target("avx2,bmi")]] unsigned slot_by_vectors(Tag tag) const {
    if constexpr (sizeof(Tag) == 8) {
      return __builtin_ctz(
          Tags<Key, kSlots>::equal_by_vectors(reinterpret_cast<const char*>(this), tag) |
          1U << kSlots);
    } else {
      return slot_with(tag);
    }
  }
#endif

  /// For a slot up to kSlots, without a branch.
  const Value& value_or_any(unsigned slot) const {
    unsigned last = kSlots - 1;
    asm("" : "+r"(last));
    return values[std::min(slot, last)];
  }
};

/// A tag in a line: where a key is, or may be.
template <class Tag>
struct Spot {
  std::size_t line;
  Tag tag;
};

}  // namespace snpdex::detail
