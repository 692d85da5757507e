// Finding the donors whose genotypes are not known, and how many they are.
//
// The cells are dealt to a few clusters. Then, until no donor is gained, each cluster is searched
// for a second person and the cells that fit none for a new one, and clusters that add nothing are
// dropped.
#pragma once

#include "demux/donor_genotypes.hpp"

namespace snpdex::detail {

struct FoundDonors {
  int count = 0;  ///< With the known ones, which come first. The others go from the largest.
  Labels labels;  ///< Some cells have none.
  /// For one donor beyond the known ones, for two, and so on: the mean log of how much likelier a
  /// cell is than as a stranger.
  std::vector<double> fits;
};

/// `expected` only sets where the search starts, and may be 0. The result does not depend on the
/// threads.
FoundDonors find_donors(const Pool& pool, const KnownDonors& known, int expected, bool with_fits,
                        int threads);

}  // namespace snpdex::detail
