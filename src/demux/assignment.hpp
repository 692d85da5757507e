// Weighing, for each cell, that it is one donor's, two donors' or someone else's.
#pragma once

#include "demux/donor_genotypes.hpp"

namespace snpdex::detail {

/// As vireo has them: the chance from which a cell gets a label, and the sites that it needs.
inline constexpr double kLeastCellChance = 0.9;
inline constexpr std::size_t kLeastCellSites = 10;

struct CellCall {
  enum Kind { kSinglet, kDoublet, kStranger, kUnassigned };

  Kind kind = kUnassigned;
  int donor = 0;       ///< The likeliest.
  int partner = 0;     ///< Its likeliest in a doublet; one past the last donor for a stranger.
  double singlet = 0;  ///< The chance that it is that donor's alone.
  double doublet = 0;
  double stranger = 0;
  double doublet_gain = 0;  ///< In log likelihood, of that pair over that donor.
  std::size_t sites = 0;
};

/// Also fits the pool's share of ambient RNA, and leaves `genotypes` as learnt from the singlets.
/// The first `known` donors may have relatives among the cells who are not listed.
std::vector<CellCall> assign_cells(Pool& pool, DonorGenotypes& genotypes, Labels labels, int known,
                                   int threads);

}  // namespace snpdex::detail
