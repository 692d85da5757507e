// Building an FKS table of cache lines in expected linear time.
#pragma once

#include <utility>
#include <vector>

#include "snpdex/tables/detail/fks_bucket.hpp"
#include "snpdex/tables/detail/fks_lines.hpp"

namespace snpdex::detail {

template <class Key, class Value>
struct BuiltFksLines {
  FlatArray<typename FksLines<Key, Value>::Bucket> lines;
  FksLines<Key, Value> view;
};

template <class Key, class Value>
class FksLinesBuilder {
  using View = FksLines<Key, Value>;
  using Bucket = typename View::Bucket;

 public:
  using Entry = std::pair<Key, Value>;

  /// Enough to fill the fewest pages that short keys need.
  static constexpr std::size_t kLeastKeys = std::size_t{1} << 22;

  static BuiltFksLines<Key, Value> build(std::span<const Entry> entries, std::uint64_t seed) {
    check_fks_size(entries.size());
    for (;; next_random(seed)) {
      FksLinesBuilder builder(entries.size(), seed);
      if (builder.fill(entries)) return std::move(builder.out_);
    }
  }

 private:
  using Place = typename View::Place;

  // By the Poisson law, the second-level tables then fill 85% of their lines.
  static constexpr std::size_t kPageKeys = 59 * Bucket::kSlots - 25;
  static constexpr std::size_t kLastPages = View::kOffsets / View::kPageSlots + 1;
  // Keys that spill are kept in groups of this many lines, so that they are sorted in cache.
  static constexpr std::size_t kGroupLines = std::size_t{1} << 16;

  FksLinesBuilder(std::size_t keys, std::uint64_t seed) : bucket_(FksHashes(seed)) {
    const std::size_t pages = std::max(keys / kPageKeys + 1, View::kLeastPages);
    out_.lines = FlatArray<Bucket>((pages + kLastPages) * kPageLines);
    out_.view = View(seed, pages, out_.lines.span());
  }

  bool fill(std::span<const Entry> entries) {
    std::vector<std::vector<Entry>> spilled(out_.lines.size() / kGroupLines + 1);
    for (std::size_t start = 0; start < entries.size(); start += kLookupBlock) {
      const auto block = entries.subspan(start, std::min(kLookupBlock, entries.size() - start));
      std::array<Place, kLookupBlock> spots;
      for (std::size_t i = 0; i < block.size(); ++i) spots[i] = spot_of(block[i]);
      for (std::size_t i = 0; i < block.size(); ++i) prefetch(&out_.lines[spots[i].line]);
      for (std::size_t i = 0; i < block.size(); ++i) {
        Bucket& line = out_.lines[spots[i].line];
        if (line.slot_with(spots[i].tag) < line.count()) fail_repeated_key();
        if (line.count() == Bucket::kSlots) {
          spilled[spots[i].line / kGroupLines].push_back(block[i]);
        } else {
          line.set(line.count(), spots[i].tag, block[i].second);
          ++line.state;
        }
      }
    }
    BucketSort<Entry> sort;
    for (std::size_t group = 0; group < spilled.size(); ++group) {
      const std::size_t first = group * kGroupLines;
      const std::vector<Entry> own = std::move(spilled[group]);
      const bool filled = sort.each_bucket(
          own, kGroupLines, [&](const Entry& entry) { return spot_of(entry).line - first; },
          [&](std::size_t line, auto some) { return spill(first + line, some); });
      if (!filled) return false;
    }
    return true;
  }

  Place spot_of(const Entry& entry) const { return out_.view.first_spot(entry.first); }

  /// Gives the bucket of a line its second-level table.
  bool spill(std::size_t line, std::span<const Entry> entries) {
    const std::optional<std::uint16_t> shape = bucket_.shape_for(
        entries, [this](const Entry& entry) { return spot_of(entry).tag; }, View::kDraws);
    if (!shape) return false;
    const std::size_t page_start = line / kPageLines * View::kPageSlots;
    const std::size_t first = std::max(next_slot_, page_start);
    next_slot_ = first + FksHeader::slots_of(*shape & 63);
    if (next_slot_ - page_start >= View::kOffsets) return false;
    // A spare slot repeats a key that hashes to another slot.
    for (std::size_t slot = first; slot < next_slot_; ++slot) {
      put(slot, entries[0]);
      ++out_.lines[View::where_is(slot).line].state;
    }
    std::uint32_t& state = out_.lines[line].state;
    state |= View::second_level(*shape, first - page_start);
    for (const Entry& entry : entries) {
      state |= View::filter_bit(spot_of(entry).tag);
      put(out_.view.slot_of(spot_of(entry), state), entry);
    }
    return true;
  }

  void put(std::size_t slot, const Entry& entry) {
    const LineSlot at = View::where_is(slot);
    out_.lines[at.line].set(at.slot, spot_of(entry).tag | tag_mark(at.slot), entry.second);
  }

  FksBucket bucket_;
  BuiltFksLines<Key, Value> out_;
  std::size_t next_slot_ = 0;
};

}  // namespace snpdex::detail
