// The loci that a fragment was aligned to: what CandidateFinder makes, and the judge weighs.
#pragma once

#include "match/aligner.hpp"
#include "match/fate.hpp"

namespace snpdex::detail {

/// The segments of a read and of its mate, with what they refer to.
struct Fragment {
  std::span<const Read> reads;  ///< Of the whole batch.
  std::span<const Segment> segments;
  std::span<const SeedHit> hits;
  std::span<Fate> fates;                 ///< By read. Those of reads that are turned down advance.
  const Junctions* junctions = nullptr;  ///< Null without gene models.
};

/// Where segment `two` of the same read starts if `one` lies on `from`.
inline std::int64_t expected_start(const Segment& one, Diagonal from, const Segment& two) {
  const std::int64_t step = std::int64_t{two.offset} - one.offset;
  return static_cast<std::int64_t>(from.start) + (from.reverse ? -step : step);
}

/// Whether introns could lie between the two, so that their distance says nothing.
inline bool in_one_gene(const Junctions* junctions, const Segment& one, Diagonal from,
                        const Segment& two, Diagonal other) {
  return junctions != nullptr && junctions->in_one_gene(one.stretch(from), two.stretch(other));
}

/// Whether segment `two` can lie on `other` if `one` lies on `from`.
inline bool agrees(const Junctions* junctions, const Segment& one, Diagonal from,
                   const Segment& two, Diagonal other) {
  const bool is_mate = one.read != two.read;
  const auto centre =
      is_mate ? static_cast<std::int64_t>(from.start) : expected_start(one, from, two);
  const std::uint64_t reach = is_mate ? kMaxMateDistance : kMaxDrift;
  // The wrong strand counts as far away, since a branch on it could not be predicted.
  const std::uint64_t strand = std::uint64_t{(other.reverse != from.reverse) != is_mate} << 62;
  return other.start - centre + reach + strand <= 2 * reach ||
         (junctions != nullptr && strand == 0 && in_one_gene(junctions, one, from, two, other));
}

inline int pairing_cost(const Junctions* junctions, const Segment& one, Diagonal from,
                        const Segment& two, Diagonal other) {
  if (one.read == two.read) return 0;
  // Where a read's first base lies: one end of the fragment.
  const auto origin = [](const Segment& segment, Diagonal diagonal) {
    const auto start = static_cast<std::int64_t>(diagonal.start);
    return diagonal.reverse ? start + segment.length + segment.offset : start - segment.offset;
  };
  const std::int64_t length = (origin(two, other) - origin(one, from)) * (from.reverse ? -1 : 1);
  const int cost = length < kSeedLength     ? kFacingAwayCost
                   : length > kLongFragment ? kLongFragmentCost
                                            : 0;
  return cost > 0 && in_one_gene(junctions, one, from, two, other) ? 0 : cost;
}

struct Candidate : Alignment {
  Candidate() {}          // NOLINT(modernize-use-equals-default): that would clear all the blocks
  int support_seeds = 0;  ///< Disjoint seeds that support it.
  bool good_enough = false;
  bool seeded = false;         ///< Found by its own seeds, and not beside a neighbour.
  std::uint32_t searched = 0;  ///< Bit for each neighbour: all its likely loci were looked at.

  /// For each neighbour, once asked: the number from 1 of its candidate beside this one, or -1.
  mutable std::array<std::int8_t, 2 * kNeighbours + 1> partners{};
};
struct SegmentLoci {
  std::vector<Candidate> candidates;
  int best_cost = 0;
  bool in_high_copy = false;       ///< It has a seed with too many loci to list.
  bool has_complete_seed = false;  ///< It has one that lists all its loci.
};

/// Segments are known by their numbers in the fragment, as i and j.
struct FragmentLoci {
  Fragment fragment;
  std::vector<SegmentLoci> segments;  ///< May be longer than the fragment.
  std::vector<SiteBase> bases;

  void set_fate(std::size_t i, Fate fate) const {
    advance(fragment.fates[fragment.segments[i].read], fate);
  }

  /// Calls `visit(j, bit)` with each neighbour and its bit in Candidate::searched.
  template <class Visit>
  void for_each_neighbour(std::size_t i, Visit&& visit) const {
    const std::size_t end = std::min(fragment.segments.size(), i + kNeighbours + 1);
    for (std::size_t j = i - std::min(i, kNeighbours); j < end; ++j) {
      if (j != i) visit(j, 1U << (j + kNeighbours - i));
    }
  }
  std::span<const SiteBase> bases_of(const Candidate& candidate) const {
    return std::span(bases).subspan(candidate.first_base, candidate.base_count);
  }
  /// The best good_enough locus of segment j that agrees with segment i lying on `from`.
  const Candidate* beside(std::size_t i, Diagonal from, std::size_t j) const {
    const Candidate* best = nullptr;
    int best_cost = INT32_MAX;
    for (const Candidate& candidate : segments[j].candidates) {
      if (!agrees(fragment.junctions, fragment.segments[i], from, fragment.segments[j],
                  candidate.diagonal) ||
          !candidate.good_enough)
        continue;
      const int cost = candidate.cost + pairing_cost(fragment.junctions, fragment.segments[i], from,
                                                     fragment.segments[j], candidate.diagonal);
      if (cost < best_cost) std::tie(best, best_cost) = std::pair(&candidate, cost);
    }
    return best;
  }
};

}  // namespace snpdex::detail
