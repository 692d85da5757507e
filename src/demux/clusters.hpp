// Cells sorted into clusters, and the moves that improve them.
#pragma once

#include "demux/donor_genotypes.hpp"

namespace snpdex::detail {

/// In log likelihood, what a cell with so many sites must gain from having a donor of its own.
/// Strangers differ by 0.3 for each site, and siblings by half of that. Cells that were picked for
/// being alike by chance gain up to 3 in all, and those of one type under 0.02 for each site.
inline double least_gain(double sites) { return std::clamp(4.5, 0.03 * sites, 0.1 * sites); }

/// The known donors are the first clusters, and always stay.
class Clusters {
 public:
  /// Deals the cells at random to so many further clusters.
  Clusters(const Pool& pool, const KnownDonors& known, int further, std::uint64_t seed);

  int count() const { return count_; }
  int known() const { return static_cast<int>(known_.names.size()); }
  const Labels& labels() const { return labels_; }
  std::vector<std::uint32_t> cells_of(int cluster) const;
  DonorGenotypes genotypes() const;

  /// Draws each cell again by how well the other cells of each cluster predict it, until few move.
  /// With `by_size`, a large cluster is likelier, and a cell that fits none is left without a
  /// label. Returns the log of how much likelier the cells are than as strangers.
  double settle(int rounds, bool by_size);

  /// Joins the most alike two while they gain too little from being two, or are more than `most`.
  void join_alike(int most = INT32_MAX);
  /// After the pool's ambient share has changed.
  void weigh_as_strangers();

  /// Its cells are left without a label.
  void remove(int cluster);
  void add(std::span<const std::uint32_t> cells);

 private:
  const Pool& pool_;
  const KnownDonors& known_;
  int count_;
  Labels labels_;
  std::vector<double> as_stranger_;  // by cell, in log likelihood
  std::uint64_t random_;
};

}  // namespace snpdex::detail
