// Indels beside sites, which can make one sequence read as either allele.
#pragma once

#include "match/aligner.hpp"

namespace snpdex::detail {

/// An alignment explains a read with the fewest changes, but a known ALT beside a gap is often the
/// same sequence as another gap with no SNP. This marks the bases where that is so, adds those that
/// the gap hides, and marks the bases beside a deletion. The alignment's must be last in `found`.
void mark_equivalent_alignments(const SeedIndex& index, const Read& read, const Segment& segment,
                                const Planes& bases, Alignment& alignment,
                                std::vector<SiteBase>& found);

}  // namespace snpdex::detail
