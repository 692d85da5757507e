// The chances of each donor's genotypes, given what is known of the donor and given its cells.
#pragma once

#include <algorithm>

#include "demux/known_donors.hpp"

namespace snpdex::detail {

/// Each cell's donor, or this.
using Labels = std::vector<int>;
inline constexpr int kNoDonor = -1;

/// Multiplies chances of at least 10^-4 into several sums of logarithms at once.
class LogProducts {
 public:
  explicit LogProducts(std::size_t count) : products_(count, 1), logs_(count) {}
  float* factors() { return products_.data(); }
  /// After each round of multiplying into `factors`.
  void step() {
    if (++steps_ % kStepsBetweenChecks == 0 &&
        *std::min_element(products_.begin(), products_.end()) < kSmall)
      fold();
  }
  const std::vector<double>& logs() {
    fold();
    return logs_;
  }

 private:
  static constexpr int kStepsBetweenChecks = 4;
  static constexpr float kSmall = 1e-18F;
  void fold();

  std::vector<float> products_;
  std::vector<double> logs_;
  int steps_ = 0;
};

class DonorGenotypes {
 public:
  /// The known donors come first. Unless `learns`, cells do not change the genotypes.
  DonorGenotypes(const Pool& pool, const KnownDonors& known, int donors, bool learns);

  int donors() const { return donors_; }
  void learn(const Labels& labels);

  /// For one genotype, by donor.
  const float* chances(std::size_t site, int dosage) const {
    return &chances_[(site * 3 + dosage) * donors_];
  }
  /// What the donor's other cells say, if this one was learnt from as `label`.
  ByDosage without(const CellSite& entry, int donor, int label) const;
  /// The sums of the costs of a donor's cells.
  std::array<std::uint32_t, 3> costs(std::size_t site, int donor) const {
    return costs_[site * donors_ + donor];
  }

  /// The log likelihood of a cell under each donor.
  std::vector<double> weigh(std::span<const CellSite> cell, int label) const;
  /// The log of how much likelier the cells of two donors are if the second is the first.
  double gain_of_joining(int first, int second) const;

 private:
  const Pool& pool_;
  const KnownDonors& known_;
  int donors_;
  bool learns_;
  std::vector<std::array<std::uint32_t, 3>> costs_;
  std::vector<float> chances_;
};

}  // namespace snpdex::detail
