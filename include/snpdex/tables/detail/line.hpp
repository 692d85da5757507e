// A bucket that fills a cache line, and batched look-up in a table of them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <span>

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// Entries fill the slots from 0, so no key is reserved for "empty".
template <class Key, class Value>
struct alignas(64) Line {
  static constexpr unsigned kSlots =
      std::clamp<std::size_t>(60 / (sizeof(Key) + sizeof(Value)), 1, 7);

  std::array<Key, kSlots> keys;
  std::array<Value, kSlots> values;
  /// Bits 0-2: entries in use. The rest say which other keys may belong here, and where they are.
  std::uint32_t state;

  unsigned count() const { return std::min(state & 7, kSlots); }

  /// The first slot that has the key, or kSlots. It holds the key only if it is below `count`.
  unsigned slot_with(Key key) const {
    unsigned slot = kSlots;
#pragma GCC unroll 8
    for (int i = kSlots - 1; i >= 0; --i) {
      unsigned here = i;
      asm("" : "+r"(here), "+r"(slot));  // or the compiler would branch, and mispredict
      slot = keys[i] == key ? here : slot;
    }
    return slot;
  }

#if defined(__x86_64__)
  /// The same with AVX2, whose instructions wait for the line in queues of their own.
  [[gnu::target("avx2,bmi")]] unsigned slot_by_vectors(Key key) const {
    if constexpr (sizeof(Key) != 8) return slot_with(key);
    using Keys = std::uint64_t __attribute__((vector_size(32)));
    using Doubles = double __attribute__((vector_size(32)));
    unsigned equal = 1U << kSlots;
    for (std::size_t half = 0; half < 2; ++half) {
      Keys four;
      std::memcpy(&four, reinterpret_cast<const char*>(this) + half * sizeof four, sizeof four);
      equal |= __builtin_ia32_movmskpd256(reinterpret_cast<Doubles>(four == key)) << 4 * half;
    }
    return __builtin_ctz(equal);
  }
#endif

  /// For a slot up to kSlots, without a branch.
  const Value& value_or_any(unsigned slot) const {
    unsigned last = kSlots - 1;
    asm("" : "+r"(last));
    return values[std::min(slot, last)];
  }
};

/// One look at each of many lines.
///
/// In a large table, the time goes on translating addresses, and the processor overlaps only those
/// that are a few hundred instructions apart. So the loop that reads the lines has no hashing, no
/// branch on what it reads, and no store whose address depends on that.
template <class Key, class Value>
class LineReads {
 public:
  /// So many that the wait for the first line is a small part of the whole.
  static constexpr std::size_t kMost = 1024;

  void aim(std::size_t i, const Line<Key, Value>* line) { lines_[i] = line; }

  /// Looks for keys[i] in line i.
  template <bool kKeepCached>
  void read(std::span<const Key> keys) {
    if (keys.empty()) return;
    std::fill_n(&lines_[keys.size()], kLead, lines_[keys.size() - 1]);
    for (std::size_t i = 0; i < std::min(kLead, keys.size()); ++i) prefetch<kKeepCached>(lines_[i]);
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"))
      return read_by_vectors<kKeepCached>(keys);
#endif
    for (std::size_t i = 0; i < keys.size(); ++i)
      note<kKeepCached>(i, *lines_[i], lines_[i]->slot_with(keys[i]));
  }

  bool hit(std::size_t i) const { return slots_[i] < std::min(states_[i] & 7, kSlots); }
  std::uint32_t state(std::size_t i) const { return states_[i]; }
  const Value& value(std::size_t i) const { return values_[i].value; }

 private:
  static constexpr unsigned kSlots = Line<Key, Value>::kSlots;
  static constexpr std::size_t kLead = 32;  // lines that are on their way

  /// A value need not have a default constructor, or a cheap one.
  union Unset {
    Unset() {}  // NOLINT(modernize-use-equals-default): that would need the value's
    Value value;
  };

#if defined(__x86_64__)
  template <bool kKeepCached>
  [[gnu::target("avx2,bmi")]] void read_by_vectors(std::span<const Key> keys) {
    for (std::size_t i = 0; i < keys.size(); ++i)
      note<kKeepCached>(i, *lines_[i], lines_[i]->slot_by_vectors(keys[i]));
  }
#endif

  template <bool kKeepCached>
  void note(std::size_t i, const Line<Key, Value>& line, unsigned slot) {
    prefetch<kKeepCached>(lines_[i + kLead]);
    slots_[i] = static_cast<std::uint16_t>(slot);
    states_[i] = line.state;
    values_[i].value = line.value_or_any(slot);
  }

  std::array<const Line<Key, Value>*, kMost + kLead> lines_;
  std::array<std::uint16_t, kMost> slots_;
  std::array<std::uint32_t, kMost> states_;
  std::array<Unset, kMost> values_;
};

/// Calls `on_hit(i, value)` for each keys[i] that is in its first line or its second. The table is
/// a copy, which `on_hit` cannot change, so that it stays in registers.
template <class Table, class Key, class OnHit>
void find_in_lines(const Table table, std::span<const Key> keys, OnHit&& on_hit) {
  using Reads = LineReads<Key, typename Table::Mapped>;
  Reads reads;
  std::array<std::uint16_t, Reads::kMost> hits;
  std::array<std::uint16_t, Reads::kMost> misses;
  std::array<Key, Reads::kMost> again;
  const auto read = [&](std::span<const Key> some) {
    // The lines of a large table will not be read again soon, and would evict its page tables.
    table.bytes() < kLargeTable ? reads.template read<true>(some)
                                : reads.template read<false>(some);
  };
  for (std::size_t start = 0; start < keys.size(); start += Reads::kMost) {
    const auto block = keys.subspan(start, std::min(Reads::kMost, keys.size() - start));
    for (std::size_t i = 0; i < block.size(); ++i) reads.aim(i, table.first_line(mix(block[i])));
    read(block);
    // Hits and second looks are listed without a branch, since neither can be predicted.
    std::size_t found = 0;
    for (std::size_t i = 0; i < block.size(); ++i) {
      hits[found] = misses[i - found] = static_cast<std::uint16_t>(i);
      found += reads.hit(i);
    }
    for (const std::size_t i : std::span(hits).first(found)) on_hit(start + i, reads.value(i));
    std::size_t waiting = 0;
    for (const std::uint16_t i : std::span(misses).first(block.size() - found)) {
      misses[waiting] = i;
      waiting += table.may_have_spilled(mix(block[i]), reads.state(i));
    }
    for (std::size_t j = 0; j < waiting; ++j) {
      again[j] = block[misses[j]];
      reads.aim(j, table.second_line(mix(again[j]), reads.state(misses[j])));
    }
    read(std::span(again).first(waiting));
    found = 0;
    for (std::size_t j = 0; j < waiting; ++j) {
      hits[found] = static_cast<std::uint16_t>(j);
      found += reads.hit(j);
    }
    for (const std::size_t j : std::span(hits).first(found))
      on_hit(start + misses[j], reads.value(j));
  }
}

}  // namespace snpdex::detail
