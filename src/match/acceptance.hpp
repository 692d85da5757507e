// The rule that accepts a read. A read is counted at a locus if
//
//   1. it fits there well enough                                          is_good_enough
//   2. it fits there better than at every other locus that its seeds      has_margin
//      list, by one good-quality base, its mate taken into account
//   3. it could not fit better at a locus that the index does not list  Judge::outweighs_unlisted
//
// A read that meets 1 but ties in 2 or fails 3 is ambiguous. Bases at panel sites take no part in
// any of the three, so that neither allele is favoured.
//
// The judge checks all three, once the read is aligned to the listed loci. Two shortcuts reach the
// same answer without that, and take nearly all reads: accepts_ungapped and accepts_beside_mate.
#pragma once

#include "match/aligner.hpp"

namespace snpdex::detail {

/// The most that an alignment of `span` of a segment's `length` bases may cost.
inline int max_alignment_cost(int span, int length, bool sensitive) {
  const bool whole = span + kTailLength >= length;
  const int per_ten =
      sensitive ? (whole ? kMaxSensitiveCostPerTenBases : kMaxSensitiveClippedCostPerTenBases)
                : (whole ? kMaxCostPerTenBases : kMaxClippedCostPerTenBases);
  return kMismatchCost + span * per_ten / 10;
}

inline bool is_good_enough(const Alignment& alignment, int length, bool sensitive) {
  const int span = alignment.end - alignment.begin;
  return span >= std::min(length, kMinAligned) &&
         alignment.inner_cost <= max_alignment_cost(span, length, sensitive);
}

/// `margin` is by how much the read fits better than at the closest competing locus.
inline bool has_margin(int margin) { return margin >= kMinScoreMargin; }
inline bool is_tie(int margin) { return std::abs(margin) < kMinScoreMargin; }

/// How many seeds that start at these offsets can be picked without overlap. A locus that a seed
/// does not list differs inside it, so an unlisted locus has at least this many mismatches.
inline int disjoint_seeds(const SegmentBits& starts) {
  int count = 0;
  int free_from = 0;
  for (const std::uint64_t word : starts.words) {
    for (std::uint64_t rest = word; (rest &= ~low_bits(free_from)) != 0; ++count)
      free_from = std::countr_zero(rest) + kSeedLength;
    free_from -= 64;
  }
  return count;
}

/// Of the seeds at `starts`, those that support an alignment of [begin, end). One that holds a
/// site does not: it would make just one allele's reads look unique. A partly listed one must have
/// a whole side aligned, since that side is what its unlisted loci were found to lack.
inline SegmentBits supporting_seeds(const SegmentBits& starts, const SegmentBits& partly_listed,
                                    const SegmentBits& sites, int begin, int end) {
  const SegmentBits without_a_side =
      SegmentBits::range(end - kSeedLength - kContextLength + 1, begin + kContextLength);
  return starts & ~starts_touching(sites) & ~(partly_listed & without_a_side);
}

/// Whether all seeds in the four words from this one are known to be unique in the genome.
inline bool in_unique_sequence(const FlankWord* words) {
  return (words[0].summary & words[1].summary & words[2].summary & words[3].summary & 1) != 0;
}

/// The first shortcut. A seed that occurs once in the genome costs every other locus at least one
/// mismatch. A read with more such seeds than mismatches therefore fits nowhere better.
/// `cost` is that of its mismatches, and `supporting()` gives the starts of those seeds.
template <class Supporting>
bool accepts_ungapped(int cost, bool has_site, const FlankWord* words, Supporting&& supporting) {
  // Where there is no site, a wrong locus costs no more than the loss of a doubtful read.
  const int needed = cost + kUngappedMargin - (has_site ? 0 : kMismatchCost);
  if (in_unique_sequence(words) && needed < kMismatchCost * kUniqueSequenceSupport) return true;
  const SegmentBits seeds = supporting();
  return seeds.any() && (needed < kMismatchCost || needed < kMismatchCost * disjoint_seeds(seeds));
}

/// The second shortcut, for the only alignment beside a mate that is placed. Any other locus would
/// pay for being unpaired, which a read with few mismatches cannot make up.
inline bool accepts_beside_mate(const Alignment& alignment, int length) {
  return is_good_enough(alignment, length, false) &&
         alignment.cost <= kUnpairedCost + kMismatchCost;
}

}  // namespace snpdex::detail
