// The genotypes of two people at a site whose ALT frequency is known, or known only roughly.
#pragma once

#include <algorithm>
#include <array>

namespace snpdex::detail {

/// About the ALT share, and the heterozygosity, at a panel of common SNPs. Estimates of either
/// start from one such site.
inline constexpr double kUsualSiteShare = 0.3;
/// No fitted frequency comes closer to 0 or 1.
inline constexpr double kLeastFittedFrequency = 0.001;

/// Indexed by the two people's numbers of ALT alleles.
using JointGenotypes = std::array<std::array<double, 3>, 3>;

/// A beta distribution of the frequency. With `spread` 0 it is exactly `mean`.
struct FrequencyPrior {
  double mean;
  double spread = 0;  ///< The variance over mean · (1 − mean); Wright's F.

  /// The distribution over a panel's sites that explains this ALT share and heterozygosity.
  static FrequencyPrior fit(double alt_share, double heterozygosity) {
    const double mean = std::clamp(alt_share, kLeastFittedFrequency, 1 - kLeastFittedFrequency);
    constexpr double kMostSpread = 0.9;  // 1 would leave no heterozygote possible
    return {mean, std::clamp(1 - heterozygosity / (2 * mean * (1 - mean)), 0.0, kMostSpread)};
  }

  /// The chance that independent chromosomes carry, in a given order, `alts` ALTs and `refs` REFs.
  double draws(int alts, int refs) const {
    const double step = spread / (1 - spread);
    double chance = 1;
    for (int i = 0; i < alts; ++i) chance *= (mean + i * step) / (1 + i * step);
    for (int i = 0; i < refs; ++i) chance *= (1 - mean + i * step) / (1 + (alts + i) * step);
    return chance;
  }

  std::array<double, 3> genotypes() const { return {draws(0, 2), 2 * draws(1, 1), draws(2, 0)}; }

  /// For two people who share 0, 1 or 2 chromosomes by descent at the site.
  JointGenotypes joint(int shared) const {
    JointGenotypes table{};
    const int distinct = 4 - shared;
    for (unsigned alleles = 0; alleles < 1U << distinct; ++alleles) {
      const int alts = __builtin_popcount(alleles);
      table[__builtin_popcount(alleles & 3)][__builtin_popcount(alleles >> (distinct - 2))] +=
          draws(alts, distinct - alts);
    }
    return table;
  }
};

}  // namespace snpdex::detail
