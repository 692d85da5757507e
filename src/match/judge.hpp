// Weighing the loci that a fragment was aligned to, by the rule of acceptance.hpp.
#pragma once

#include "match/candidates.hpp"

namespace snpdex::detail {

/// Appends the bases at the sites of the locus that wins, or as ambiguous those of all that tie.
void judge_loci(const SeedIndex& index, const FragmentLoci& loci, Simd simd,
                std::vector<Observation>& out);

/// A segment's two best alignments, the better first. Their costs leave out each other's sites.
using BestLoci = std::array<std::optional<Alignment>, 2>;

/// By segment.
std::vector<BestLoci> best_loci(const SeedIndex& index, const FragmentLoci& loci);

}  // namespace snpdex::detail
