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

/// What sites add to that where the two loci have no allele in common, so that the reads of
/// every chromosome can be told apart alike.
int margin_at_sites(const SeedIndex& index, const Read& read, const Segment& segment,
                    const Alignment& ours, const Alignment& theirs);

}  // namespace snpdex::detail
