// How much better one place fits a segment than another does, on the Phred scale.
#pragma once

#include "genotype/aligner.hpp"

namespace snpdex::detail {

/// Bases at either place's sites are left out, or else a read would be placed, or not, according
/// to the allele that it carries.
inline int plain_lead(const Read& read, const Segment& segment, const Alignment& ours,
                      const Alignment& theirs) {
  const auto cost_at = [&](const SegmentBits& offsets) {
    int cost = 0;
    offsets.for_each([&](int at) { cost += mismatch_cost(read, segment, at); });
    return cost;
  };
  return theirs.cost - cost_at(theirs.mismatches & ours.sites) -
         (ours.cost - cost_at(ours.mismatches & theirs.sites));
}

/// What sites add to that where the two places have no allele in common, so that the reads of
/// every chromosome can be told apart alike.
int site_lead(const SeedIndex& index, const Read& read, const Segment& segment,
              const Alignment& ours, const Alignment& theirs);

}  // namespace snpdex::detail
