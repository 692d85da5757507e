// A large FKS table in memory, whose headers are cache lines with their bucket's first few entries.
//
// A page of 4 KiB has 50 such lines, and 14 for the second-level tables of the keys that did not
// fit. Those follow one another, but never start before their bucket's page. So four hits in five
// read one line, and nearly all translate one address.
//
// Keys are short. A second-level line serves several buckets, whose remainders may be equal, so a
// tag there is marked with its slot and matches in no other.
#pragma once

#include "snpdex/tables/detail/fks_view.hpp"
#include "snpdex/tables/detail/line_search.hpp"
#include "snpdex/tables/detail/short_keys.hpp"

namespace snpdex::detail {

template <class Key, class Value>
class FksLines {
 public:
  using Bucket = Line<Key, Value, ShortKeys>;
  using Place = Spot<std::uint64_t>;

  static constexpr std::size_t kPageBuckets = 50;
  static constexpr std::size_t kSpillLines = kPageLines - kPageBuckets;
  static constexpr std::size_t kPageSlots = kSpillLines * Bucket::kSlots;
  static constexpr std::size_t kLeastPages = kLeastShortBuckets / kPageBuckets + 1;

  // A bucket's state, from the top: 8 bits of the draw, 6 of the size code, 9 of the first slot,
  // counted from the first of this page, 6 of filter, and 3 of the entries in the line.
  static constexpr unsigned kDraws = 256;
  static constexpr unsigned kOffsets = 512;
  static constexpr std::uint32_t second_level(std::uint16_t shape, std::size_t offset) {
    return std::uint32_t{shape} << 18 | static_cast<std::uint32_t>(offset) << 9;
  }
  static std::uint32_t filter_bit(std::uint64_t tag) { return 8U << reduce(tag << 32, 6); }

  FksLines() = default;
  /// After `pages`, the lines go on for the slots that were pushed past the end.
  FksLines(std::uint64_t seed, std::size_t pages, std::span<const Bucket> lines)
      : hashes_(seed), pages_(pages), lines_(lines) {}

  /// Slots are numbered through all pages.
  static LineSlot where_is(std::size_t slot) {
    const std::size_t line = slot / Bucket::kSlots;
    return {line + (line / kSpillLines + 1) * kPageBuckets,
            static_cast<unsigned>(slot % Bucket::kSlots)};
  }
  std::size_t slot_of(Place first, std::uint32_t state) const {
    return first_slot(first.line, state) +
           hashes_.place(first.tag, static_cast<std::uint16_t>(state >> 18));
  }

  Place first_spot(Key key) const {
    const std::uint64_t hash = hashes_.first(mix(key));
    return {reduce(hash, pages_ * kPageBuckets) + reduce(hash, pages_) * kSpillLines,
            remainder_of(hash)};
  }
  bool may_have_spilled(Place first, std::uint32_t state) const {
    return (state & filter_bit(first.tag)) != 0;
  }
  Place second_spot(Place first, std::uint32_t state) const {
    const LineSlot at = where_is(slot_of(first, state));
    return {at.line, first.tag | tag_mark(at.slot)};
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    const std::size_t buckets = pages_ * kPageBuckets;
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
      const auto report = [&](const Bucket& line, unsigned slot) {
        const Key key = restore_key(hashes_.first, bucket, buckets, line.tags.get(slot));
        visit(key, Value{line.values[slot]});
      };
      const std::size_t own = bucket + bucket / kPageBuckets * kSpillLines;
      for (unsigned slot = 0; slot < lines_[own].count(); ++slot) report(lines_[own], slot);
      const std::uint32_t state = lines_[own].state;
      const std::size_t first = first_slot(own, state);
      for (std::size_t i = first; i < first + FksHeader::slots_of(state >> 18 & 63); ++i) {
        const LineSlot at = where_is(i);
        if (slot_of({own, remainder_of(lines_[at.line].tags.get(at.slot))}, state) == i)
          report(lines_[at.line], at.slot);
      }
    }
  }

  MultiplyShift first_hash() const { return hashes_.first; }
  std::span<const Bucket> lines() const { return lines_; }

 private:
  static std::size_t first_slot(std::size_t line, std::uint32_t state) {
    return line / kPageLines * kPageSlots + (state >> 9) % kOffsets;
  }

  FksHashes hashes_;
  std::size_t pages_ = 0;
  std::span<const Bucket> lines_;
};

}  // namespace snpdex::detail
