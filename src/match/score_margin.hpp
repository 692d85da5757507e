// How much better one locus fits a segment than another does, on the Phred scale.
#pragma once

#include "match/aligner.hpp"

namespace snpdex::detail {

/// Bases at either locus's sites are left out, or else a read would be placed, or not, according
/// to the allele that it carries.
inline int cost_outside_sites(const Read& read, const Segment& segment, const Alignment& ours,
                              const Alignment& theirs) {
  int cost = ours.cost;
  (ours.mismatches & theirs.sites).for_each_of_few([&](int at) {
    cost -= mismatch_cost(read, segment, at);
  });
  return cost;
}

inline int margin_outside_sites(const Read& read, const Segment& segment, const Alignment& ours,
                                const Alignment& theirs) {
  return cost_outside_sites(read, segment, theirs, ours) -
         cost_outside_sites(read, segment, ours, theirs);
}

/// The alleles that an offset of the segment is aligned to, on its strand. None if it is not.
inline unsigned aligned_alleles(const SeedIndex& index, const Segment& segment,
                                const Alignment& alignment, int offset) {
  const int i = segment.flip(offset, alignment.diagonal.reverse);
  for (const AlignedBlock& block : alignment.ungapped_blocks()) {
    if (i < block.begin || i >= block.end) continue;
    const unsigned alleles = index.base_at(alignment.diagonal.start + i + block.shift).alleles;
    return alignment.diagonal.reverse ? reverse_bits(alleles) >> 60 : alleles;
  }
  return 0;
}

/// What sites add to that where the two loci have no allele in common, so that the reads of
/// every chromosome can be told apart alike.
inline int margin_at_sites(const SeedIndex& index, const Read& read, const Segment& segment,
                           const Alignment& ours, const Alignment& theirs) {
  int margin = 0;
  ((ours.differences | theirs.differences) & (ours.sites | theirs.sites)).for_each([&](int at) {
    const unsigned here = aligned_alleles(index, segment, ours, at);
    const unsigned there = aligned_alleles(index, segment, theirs, at);
    if (here == 0 || there == 0 || (here & there) != 0) return;
    const unsigned base = 1U << segment.bases.base(at);
    if ((here & base) != 0) margin += mismatch_cost(read, segment, at);
    if ((there & base) != 0) margin -= mismatch_cost(read, segment, at);
  });
  return margin;
}

}  // namespace snpdex::detail
