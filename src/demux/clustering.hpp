// Finding the donors whose genotypes are not known.
#pragma once

#include "demux/donor_genotypes.hpp"

namespace snpdex::detail {

struct Clusters {
  Labels labels;
  bool joined_two_people = false;  ///< The pool seems to have more donors than were asked for.
};

/// Sorts the cells among the known donors and as many more as make `donors`. Some cells may be left
/// without a label. The result does not depend on the threads.
Clusters cluster_cells(const Pool& pool, const KnownDonors& known, int donors, int threads);

}  // namespace snpdex::detail
