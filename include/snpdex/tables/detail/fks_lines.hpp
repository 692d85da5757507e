// An FKS table in memory whose headers are cache lines, each with its bucket's first few entries.
//
// A page of 4 KiB has 50 such lines, and 14 for the second-level tables of the keys that did not
// fit. Those follow one another, but never start before their bucket's page. So four hits in five
// read one line, and nearly all translate one address.
#pragma once

#include <optional>

#include "snpdex/tables/detail/fks_view.hpp"
#include "snpdex/tables/detail/line.hpp"

namespace snpdex::detail {

template <class Key, class Value>
class FksLines {
 public:
  using Mapped = Value;
  using Bucket = Line<Key, Value>;

  static constexpr std::size_t kPageLines = 64;
  static constexpr std::size_t kPageBuckets = 50;
  static constexpr std::size_t kSpillLines = kPageLines - kPageBuckets;
  static constexpr std::size_t kPageSlots = kSpillLines * Bucket::kSlots;

  // A bucket's state, from the top: 8 bits of the draw, 6 of the size code, 9 of the first slot,
  // counted from the first of this page, 6 of filter, and 3 of the entries in the line.
  static constexpr unsigned kDraws = 256;
  static constexpr unsigned kOffsets = 512;
  static constexpr std::uint32_t second_level(std::uint16_t shape, std::size_t offset) {
    return std::uint32_t{shape} << 18 | static_cast<std::uint32_t>(offset) << 9;
  }
  std::uint32_t filter_bit(std::uint64_t mixed) const {
    return 8U << reduce(hashes_.first(mixed) << 32, 6);
  }

  FksLines() = default;
  /// After `pages`, the lines go on for the slots that were pushed past the end.
  FksLines(std::uint64_t seed, std::size_t pages, std::span<const Bucket> lines)
      : hashes_(seed), pages_(pages), lines_(lines) {}

  /// Slots are numbered through all pages.
  static std::size_t line_of_slot(std::size_t slot) {
    const std::size_t line = slot / Bucket::kSlots;
    return line + (line / kSpillLines + 1) * kPageBuckets;
  }
  std::size_t slot_of(std::uint64_t mixed, std::uint32_t state) const {
    return reduce(hashes_.first(mixed), pages_) * kPageSlots + offset_in(state) +
           hashes_.place(mixed, static_cast<std::uint16_t>(state >> 18));
  }

  const Bucket* first_line(std::uint64_t mixed) const {
    const std::uint64_t hash = hashes_.first(mixed);
    return &lines_[reduce(hash, pages_ * kPageBuckets) + reduce(hash, pages_) * kSpillLines];
  }
  bool may_have_spilled(std::uint64_t mixed, std::uint32_t state) const {
    return (state & filter_bit(mixed)) != 0;
  }
  const Bucket* second_line(std::uint64_t mixed, std::uint32_t state) const {
    return &lines_[line_of_slot(slot_of(mixed, state))];
  }

  /// `observe(address, bytes)` is called before each read of a line.
  template <class Observe = IgnoreReads>
  std::optional<Value> find(Key key, Observe&& observe = {}) const {
    const std::uint64_t mixed = mix(key);
    const Bucket* line = first_line(mixed);
    observe(line, sizeof *line);
    unsigned slot = line->slot_with(key);
    if (slot >= line->count() && may_have_spilled(mixed, line->state)) {
      line = second_line(mixed, line->state);
      observe(line, sizeof *line);
      slot = line->slot_with(key);
    }
    if (slot >= line->count()) return std::nullopt;
    return line->values[slot];
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (std::size_t bucket = 0; bucket < pages_ * kPageBuckets; ++bucket) {
      const std::size_t page = bucket / kPageBuckets;
      const Bucket& line = lines_[bucket + page * kSpillLines];
      for (unsigned i = 0; i < line.count(); ++i) visit(line.keys[i], Value{line.values[i]});
      const std::size_t first = page * kPageSlots + offset_in(line.state);
      const std::size_t end = first + FksHeader::slots_of(line.state >> 18 & 63);
      for (std::size_t slot = first; slot < end; ++slot) {
        const Bucket& spill = lines_[line_of_slot(slot)];
        const Key key = spill.keys[slot % Bucket::kSlots];
        if (slot_of(mix(key), line.state) == slot)
          visit(key, Value{spill.values[slot % Bucket::kSlots]});
      }
    }
  }

  MultiplyShift first_hash() const { return hashes_.first; }
  std::size_t bytes() const { return lines_.size_bytes(); }

 private:
  static std::size_t offset_in(std::uint32_t state) { return (state >> 9) % kOffsets; }

  FksHashes hashes_;
  std::size_t pages_ = 0;
  std::span<const Bucket> lines_;
};

}  // namespace snpdex::detail
