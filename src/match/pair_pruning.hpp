// Dropping, before they are aligned, the loci of two mates that another pair of loci plainly beats.
//
// It rests on cost_bound, which is not strict: in a tandem repeat, a tie can very rarely be missed.
#pragma once

#include "match/acceptance.hpp"
#include "match/anchor.hpp"
#include "match/pairing.hpp"

namespace snpdex::detail {

/// The most that the best pair of anchors can cost: each mate's alignment, and their pairing.
struct PairCeiling {
  static constexpr int kNone = INT32_MAX / 4;
  std::array<int, 2> mates = {kNone, kNone};
  int pairing = 0;

  int sum() const { return mates[0] + mates[1] + pairing; }
};

/// Also sets each anchor's `mates` and `mate`.
inline PairCeiling pair_anchors(std::span<const Segment> segments, std::span<Anchor> ones,
                                std::span<Anchor> twos) {
  PairCeiling best;
  for (Anchor& two : twos) two.mates = 0;
  for (Anchor& one : ones) {
    one.mates = 0;
    for (Anchor& two : twos) {
      if (!agrees(segments[0], one.diagonal, segments[1], two.diagonal)) continue;
      ++one.mates;
      ++two.mates;
      one.mate = &two;
      two.mate = &one;
      const PairCeiling pair{{one.ceiling, two.ceiling},
                             pairing_cost(segments[0], one.diagonal, segments[1], two.diagonal)};
      if (pair.sum() < best.sum()) best = pair;
    }
  }
  return best;
}

/// For an anchor of mate i, by the sum of Resolver::score_margin.
inline bool is_beaten(const Anchor& anchor, std::size_t i, const PairCeiling& best) {
  // Several diagonals at one locus mean an indel or a tandem repeat, where a bound can be too high.
  if (anchor.mates > 1 || (anchor.mates == 1 && anchor.mate->mates > 1)) return false;
  // A mate with no anchor here may yet be found, and fit perfectly.
  const int mate_bound = anchor.mates == 0 ? 0 : anchor.mate->bound;
  const int by_mate = std::min(mate_bound - best.mates[1 - i] - best.pairing, kUnpairedCost);
  return has_margin(anchor.bound - best.mates[i] + by_mate);
}

/// For the ranked anchors of two segments, which are mates.
inline void drop_beaten_pairs(std::span<const Segment> segments, std::vector<Anchor>& ones,
                              std::vector<Anchor>& twos) {
  const PairCeiling best = pair_anchors(segments, ones, twos);
  if (best.mates[0] == PairCeiling::kNone) return;
  for (Anchor& one : ones) one.beaten = is_beaten(one, 0, best);
  for (Anchor& two : twos) two.beaten = is_beaten(two, 1, best);
  for (std::vector<Anchor>* anchors : {&ones, &twos})
    std::erase_if(*anchors, [](const Anchor& anchor) { return anchor.beaten; });
}

}  // namespace snpdex::detail
