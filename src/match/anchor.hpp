// The diagonals on which a segment's seeds put it.
#pragma once

#include <vector>

#include "index/format/seed_index.hpp"
#include "match/segment.hpp"

namespace snpdex::detail {

/// Where some seeds start, counted along the segment.
struct SeedStarts {
  SegmentBits usual;
  SegmentBits short_ones;

  bool any() const { return (usual | short_ones).any(); }
  SeedStarts operator&(const SeedStarts& other) const {
    return {usual & other.usual, short_ones & other.short_ones};
  }
  SeedStarts operator~() const { return {~usual, ~short_ones}; }

  /// All that, counted along the genome, would start from `first(length)` to `last(length)`.
  template <class First, class Last>
  static SeedStarts between(const Segment& segment, bool reverse, First&& first, Last&& last) {
    const auto starts = [&](int length) {
      const int turn = segment.length - length;
      return reverse ? SegmentBits::range(turn - last(length), turn - first(length) + 1)
                     : SegmentBits::range(first(length), last(length) + 1);
    };
    return {starts(kSeedLength), starts(kShortSeedLength)};
  }

  /// The start along the genome and the length of the first. A short one goes before a usual one.
  std::pair<int, int> first(const Segment& segment, bool reverse) const {
    const auto start = [&](const SegmentBits& starts, int length) {
      return std::pair(!starts.any() ? INT32_MAX
                       : reverse     ? segment.length - length - starts.last()
                                     : starts.next(),
                       length);
    };
    return std::min(start(usual, kSeedLength), start(short_ones, kShortSeedLength));
  }
};

struct Anchor {
  /// Clearing all of it would take a slow string instruction.
  explicit Anchor(Diagonal on) : diagonal(on), seeds() {}

  Diagonal diagonal;
  SeedStarts seeds;
  SeedStarts unaligned;  ///< Those that lie on no alignment yet.
  int bound;             ///< On the cost of aligning there.
};

/// Gathers the loci of a segment's seeds by diagonal.
class AnchorGatherer {
 public:
  void gather(const SeedIndex& index, const Segment& segment, std::span<const SeedHit> hits,
              std::vector<Anchor>& anchors) {
    std::size_t loci = 0;
    for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits[h].previous)
      loci += hits[h].value.count();
    const std::size_t mask = std::bit_ceil(2 * loci + kLeastSlots) - 1;
    slots_.assign(mask + 1, 0);
    anchors.clear();
    for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits[h].previous) {
      const SeedHit hit = hits[h];
      const auto kind = hit.length == kSeedLength ? &SeedStarts::usual : &SeedStarts::short_ones;
      index.for_each_locus(hit.value, [&](std::uint64_t locus) {
        const Diagonal diagonal = segment.diagonal(hit, locus);
        std::size_t at = diagonal.start & mask;
        while (slots_[at] != 0 && anchors[slots_[at] - 1].diagonal != diagonal)
          at = (at + 1) & mask;
        if (slots_[at] == 0) {
          index.flanks().prefetch_group(diagonal.start);
          anchors.emplace_back(diagonal);
          slots_[at] = static_cast<std::uint16_t>(anchors.size());
        }
        (anchors[slots_[at] - 1].seeds.*kind).set(hit.offset);
      });
    }
  }

 private:
  static constexpr std::size_t kLeastSlots = 32;
  std::vector<std::uint16_t> slots_;  // a hash table of anchors' numbers, from 1
};

}  // namespace snpdex::detail
