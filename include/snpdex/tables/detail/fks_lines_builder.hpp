// Building an FKS table of cache lines in expected linear time.
#pragma once

#include <utility>
#include <vector>

#include "snpdex/tables/detail/fks_bucket.hpp"
#include "snpdex/tables/detail/fks_lines.hpp"

namespace snpdex::detail {

template <class Key, class Value>
struct BuiltFksLines {
  FlatArray<Line<Key, Value>> lines;
  FksLines<Key, Value> view;
};

template <class Key, class Value>
class FksLinesBuilder {
  using View = FksLines<Key, Value>;
  using Bucket = typename View::Bucket;

 public:
  using Entry = std::pair<Key, Value>;

  /// Entries of 8 to 12 bytes. Others would leave too much of a line empty.
  static constexpr bool kSuitsEntries =
      sizeof(Bucket) == 64 && Bucket::kSlots >= 5 && sizeof(Key) + sizeof(Value) >= 8;
  /// With fewer keys, the last pages would be a large part of the table.
  static constexpr std::size_t kLeastKeys = std::size_t{1} << 16;

  static BuiltFksLines<Key, Value> build(std::span<const Entry> entries, std::uint64_t seed) {
    check_fks_size(entries.size());
    for (;; next_random(seed)) {
      FksLinesBuilder builder(entries.size(), seed);
      if (builder.fill(entries)) return std::move(builder.out_);
    }
  }

 private:
  // By the Poisson law, the second-level tables then fill 85% of their lines.
  static constexpr std::size_t kPageKeys = 59 * Bucket::kSlots - 25;
  static constexpr std::size_t kLastPages = View::kOffsets / View::kPageSlots + 1;
  // Keys that spill are kept in groups of this many lines, so that they are sorted in cache.
  static constexpr std::size_t kGroupLines = std::size_t{1} << 16;

  FksLinesBuilder(std::size_t keys, std::uint64_t seed) : bucket_(FksHashes(seed)) {
    const std::size_t pages = keys / kPageKeys + 1;
    out_.lines = FlatArray<Bucket>((pages + kLastPages) * View::kPageLines);
    out_.view = View(seed, pages, out_.lines.span());
  }

  std::size_t line_of(Key key) const { return out_.view.first_line(mix(key)) - out_.lines.data(); }

  bool fill(std::span<const Entry> entries) {
    std::vector<std::vector<Entry>> spilled(out_.lines.size() / kGroupLines + 1);
    for (std::size_t start = 0; start < entries.size(); start += kLookupBlock) {
      const auto block = entries.subspan(start, std::min(kLookupBlock, entries.size() - start));
      std::array<std::size_t, kLookupBlock> at;
      for (std::size_t i = 0; i < block.size(); ++i) at[i] = line_of(block[i].first);
      for (std::size_t i = 0; i < block.size(); ++i) prefetch(&out_.lines[at[i]]);
      for (std::size_t i = 0; i < block.size(); ++i) {
        Bucket& line = out_.lines[at[i]];
        if (line.slot_with(block[i].first) < line.count()) fail_repeated_key();
        if (line.count() == Bucket::kSlots) {
          spilled[at[i] / kGroupLines].push_back(block[i]);
        } else {
          append(line, block[i]);
        }
      }
    }
    for (std::size_t group = 0; group < spilled.size(); ++group) {
      if (!fill_group(group * kGroupLines, std::exchange(spilled[group], {}))) return false;
    }
    return true;
  }

  static void append(Bucket& line, const Entry& entry) {
    line.keys[line.count()] = entry.first;
    line.values[line.count()] = entry.second;
    ++line.state;
  }

  bool fill_group(std::size_t first, const std::vector<Entry>& entries) {
    const std::size_t lines = std::min(kGroupLines, out_.lines.size() - first);
    std::vector<std::size_t> ends(lines + 1);
    for (const Entry& entry : entries) ++ends[line_of(entry.first) - first + 1];
    for (std::size_t i = 0; i < lines; ++i) ends[i + 1] += ends[i];
    std::vector<Entry> sorted(entries.size());
    for (const Entry& entry : entries) sorted[ends[line_of(entry.first) - first]++] = entry;
    for (std::size_t i = 0, from = 0; i < lines; from = ends[i++]) {
      if (ends[i] > from && !spill(first + i, std::span(sorted).subspan(from, ends[i] - from)))
        return false;
    }
    return true;
  }

  /// Gives the bucket of a line its second-level table.
  bool spill(std::size_t at, std::span<const Entry> entries) {
    const std::optional<std::uint16_t> shape = bucket_.shape_for(
        entries, [](const Entry& entry) { return entry.first; }, View::kDraws);
    if (!shape) return false;
    const std::size_t page_start = at / View::kPageLines * View::kPageSlots;
    const std::size_t first = std::max(next_slot_, page_start);
    next_slot_ = first + FksHeader::slots_of(*shape & 63);
    if (next_slot_ - page_start >= View::kOffsets) return false;
    // A spare slot repeats a key that hashes to another slot.
    for (std::size_t slot = first; slot < next_slot_; ++slot)
      append(out_.lines[View::line_of_slot(slot)], entries[0]);
    std::uint32_t& state = out_.lines[at].state;
    state |= View::second_level(*shape, first - page_start);
    for (const auto& [key, value] : entries) {
      state |= out_.view.filter_bit(mix(key));
      const std::size_t slot = out_.view.slot_of(mix(key), state);
      Bucket& line = out_.lines[View::line_of_slot(slot)];
      line.keys[slot % Bucket::kSlots] = key;
      line.values[slot % Bucket::kSlots] = value;
    }
    return true;
  }

  FksBucket bucket_;
  BuiltFksLines<Key, Value> out_;
  std::size_t next_slot_ = 0;
};

}  // namespace snpdex::detail
