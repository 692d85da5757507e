// Giving each cell of a pool its donor, and writing that as vireo does.
#pragma once

#include <map>

#include "demux/assignment.hpp"

namespace snpdex::detail {

/// In place of a number of donors: as many as the cells show.
inline constexpr int kAnyNumber = -1;

class Demux {
 public:
  /// `donors` is their number, kAnyNumber, or 0 for the known ones. Where it is fewer than there
  /// are, the ones with the most cells are kept. Where it is more, the spare ones have no cells.
  Demux(const CellCounts& counts, KnownDonors known, int donors, bool with_fits, int threads);

  const std::vector<std::string>& names() const { return names_; }
  const std::vector<CellCall>& calls() const { return calls_; }
  double ambient() const { return pool_.ambient(); }
  std::size_t singlets_of(int donor) const;
  std::size_t count(CellCall::Kind kind) const {
    return std::ranges::count(calls_, kind, &CellCall::kind);
  }
  std::size_t known() const { return known_.names.size(); }

  /// The donors before the spare ones. A call that names the next means a stranger.
  int with_genotypes() const { return genotypes_->donors(); }

  /// The donors that the search found, with the known ones. 0 if there was no search.
  int found() const { return found_; }
  /// As in FoundDonors.
  const std::vector<double>& fits() const { return fits_; }

  struct Difference {
    std::size_t sites = 0;  ///< Where the cells show both donors' genotypes.
    std::size_t differing = 0;
    std::size_t opposite = 0;  ///< Homozygotes.
  };
  /// For each pair of donors with cells.
  std::map<std::pair<int, int>, Difference> differences() const;

  /// vireo's donor_ids.tsv.
  std::string table() const;
  /// What each donor's singlets say of it, whether or not it was known.
  void write_genotypes(VcfWriter& out) const;

 private:
  void solve(int donors, bool with_fits, int threads);
  /// By donor, or -1 where the cells leave doubt.
  std::vector<int> sure_dosages(std::size_t site) const;

  const CellCounts& counts_;
  KnownDonors known_;
  Pool pool_;
  std::optional<DonorGenotypes> genotypes_;  // without the spare donors
  std::vector<std::string> names_;
  std::vector<CellCall> calls_;
  int found_ = 0;
  std::vector<double> fits_;
};

}  // namespace snpdex::detail
