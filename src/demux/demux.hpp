// Giving each cell of a pool its donor, and writing that as vireo does.
#pragma once

#include <optional>

#include "demux/assignment.hpp"

namespace snpdex::detail {

class Demux {
 public:
  /// `donors` is their number, or 0 for the known ones. Where it is fewer than those, the ones with
  /// the most cells are kept.
  Demux(const CellCounts& counts, KnownDonors known, int donors, int threads);

  const std::vector<std::string>& names() const { return names_; }
  const std::vector<CellCall>& calls() const { return calls_; }
  double ambient() const { return pool_.ambient(); }
  std::size_t singlets_of(int donor) const;
  /// Whether one of those learnt seems to be two people.
  bool has_more_donors() const { return has_more_donors_; }
  /// Pairs of donors, one of them learnt, whose cells seem to be one person's.
  std::vector<std::pair<int, int>> split_donors() const;

  /// vireo's donor_ids.tsv.
  std::string table() const;
  /// What each donor's singlets say of it, whether or not it was known.
  void write_genotypes(VcfWriter& out) const;

 private:
  void solve(int donors, int threads);

  const CellCounts& counts_;
  KnownDonors known_;
  Pool pool_;
  std::optional<DonorGenotypes> genotypes_;
  std::vector<std::string> names_;
  std::vector<CellCall> calls_;
  bool has_more_donors_ = false;
};

}  // namespace snpdex::detail
