// Look-up in a table of lines, where a key is at its first spot or its second.
//
// The table has `lines()`, `first_spot(key)`, and, given that spot and the state of its line,
// `may_have_spilled` and `second_spot`.
#pragma once

#include <optional>
#include <span>

#include "snpdex/tables/detail/line.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

struct LineSlot {
  std::size_t line;
  unsigned slot;
};

/// `observe(address, bytes)` is called before each read of a line.
template <class Table, class Key, class Observe = IgnoreReads>
std::optional<LineSlot> locate_in_lines(const Table& table, Key key, Observe&& observe = {}) {
  const auto lines = table.lines();
  if (lines.empty()) return std::nullopt;
  auto spot = table.first_spot(key);
  const auto look = [&] {
    observe(&lines[spot.line], sizeof lines[0]);
    return lines[spot.line].slot_with(spot.tag);
  };
  unsigned slot = look();
  if (const auto& first = lines[spot.line];
      slot >= first.count() && table.may_have_spilled(spot, first.state)) {
    spot = table.second_spot(spot, first.state);
    slot = look();
  }
  if (slot >= lines[spot.line].count()) return std::nullopt;
  return LineSlot{spot.line, slot};
}

template <class Table, class Key, class Observe = IgnoreReads>
std::optional<typename Table::Bucket::Mapped> find_in_lines(const Table& table, Key key,
                                                            Observe&& observe = {}) {
  const std::optional<LineSlot> at = locate_in_lines(table, key, observe);
  if (!at) return std::nullopt;
  return table.lines()[at->line].values[at->slot];
}

/// One look at each of many lines.
///
/// In a large table, the time goes on translating addresses, and the processor overlaps only those
/// that are a few hundred instructions apart. So the loop that reads the lines has no hashing, no
/// branch on what it reads, and no store whose address depends on that.
template <class Bucket>
class LineReads {
  using Tag = typename Bucket::Tag;
  using Value = typename Bucket::Mapped;

 public:
  /// So many that the wait for the first line is a small part of the whole.
  static constexpr std::size_t kMost = 1024;

  void aim(std::size_t i, const Bucket* table, Spot<Tag> spot) {
    lines_[i] = table + spot.line;
    tags_[i] = spot.tag;
  }
  /// Aims look i at the first spot of keys[i].
  template <class Table, class Key>
  void aim_first(const Table& table, std::span<const Key> keys) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512dq")) return aim_by_vectors(table, keys);
#endif
    aim_each(table, keys);
  }
  Spot<Tag> spot(std::size_t i, const Bucket* table) const {
    return {static_cast<std::size_t>(lines_[i] - table), tags_[i]};
  }

  template <bool kKeepCached>
  void read(std::size_t count) {
    if (count == 0) return;
    std::fill_n(&lines_[count], kLead, lines_[count - 1]);
    for (std::size_t i = 0; i < std::min(kLead, count); ++i) prefetch<kKeepCached>(lines_[i]);
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"))
      return read_by_vectors<kKeepCached>(count);
#endif
    for (std::size_t i = 0; i < count; ++i)
      note<kKeepCached>(i, *lines_[i], lines_[i]->slot_with(tags_[i]));
  }

  bool hit(std::size_t i) const { return slots_[i] < std::min(states_[i] & 7, Bucket::kSlots); }
  std::uint32_t state(std::size_t i) const { return states_[i]; }
  const Value& value(std::size_t i) const { return values_[i].value; }

 private:
  static constexpr std::size_t kLead = 32;  // lines that are on their way

  /// A value need not have a default constructor, or a cheap one.
  union Unset {
    Unset() {}  // NOLINT(modernize-use-equals-default): that would need the value's
    Value value;
  };

  template <class Table, class Key>
  [[gnu::always_inline]] void aim_each(const Table table, std::span<const Key> keys) {
    for (std::size_t i = 0; i < keys.size(); ++i)
      aim(i, table.lines().data(), table.first_spot(keys[i]));
  }

#if defined(__x86_64__)
  /// The same loop, which the compiler can widen with AVX-512's products of 64 bits.
  template <class Table, class Key>
  [[gnu::target("avx512dq")]] void aim_by_vectors(const Table& table, std::span<const Key> keys) {
    aim_each(table, keys);
  }

  template <bool kKeepCached>
  [[gnu::target("avx2,bmi")]] void read_by_vectors(std::size_t count) {
    for (std::size_t i = 0; i < count; ++i)
      note<kKeepCached>(i, *lines_[i], lines_[i]->slot_by_vectors(tags_[i]));
  }
#endif

  template <bool kKeepCached>
  void note(std::size_t i, const Bucket& line, unsigned slot) {
    prefetch<kKeepCached>(lines_[i + kLead]);
    slots_[i] = static_cast<std::uint16_t>(slot);
    states_[i] = line.state;
    values_[i].value = line.value_or_any(slot);
  }

  std::array<const Bucket*, kMost + kLead> lines_;
  std::array<Tag, kMost> tags_;
  std::array<std::uint16_t, kMost> slots_;
  std::array<std::uint32_t, kMost> states_;
  std::array<Unset, kMost> values_;
};

/// Calls `on_hit(i, value)` for each keys[i] that is present. The table is a copy, which `on_hit`
/// cannot change, so that it stays in registers.
template <class Table, class Key, class OnHit>
void find_batch_in_lines(const Table table, std::span<const Key> keys, OnHit&& on_hit) {
  if (table.lines().empty()) return;
  using Reads = LineReads<typename Table::Bucket>;
  Reads reads;
  std::array<std::uint16_t, Reads::kMost> hits;
  std::array<std::uint16_t, Reads::kMost> misses;
  const auto* const lines = table.lines().data();
  const auto read = [&](std::size_t count) {
    // The lines of a large table will not be read again soon, and would evict its page tables.
    table.lines().size_bytes() < kLargeTable ? reads.template read<true>(count)
                                             : reads.template read<false>(count);
  };
  for (std::size_t start = 0; start < keys.size(); start += Reads::kMost) {
    const auto block = keys.subspan(start, std::min(Reads::kMost, keys.size() - start));
    reads.aim_first(table, block);
    read(block.size());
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
      waiting += table.may_have_spilled(reads.spot(i, lines), reads.state(i));
    }
    // Since misses[j] >= j, no first spot is overwritten before its turn.
    for (std::size_t j = 0; j < waiting; ++j)
      reads.aim(j, lines, table.second_spot(reads.spot(misses[j], lines), reads.state(misses[j])));
    read(waiting);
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
