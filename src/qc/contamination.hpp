// How a sample's reads follow from its genotypes: contamination, and the balance of its
// heterozygotes.
//
// A contaminant shows as a few reads of the other allele at homozygous sites, more often where that
// allele is common. Loss of heterozygosity, copy-number changes and PCR duplicates can move a
// heterozygote's reads to any share, but leave homozygotes clean. So the heterozygotes' shares are
// fitted freely, and only what they cannot explain is contamination.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/frequency.hpp"
#include "genotypes/measures.hpp"
#include "qc/depth_histogram.hpp"

namespace snpdex::detail {

struct ContaminationModel {
  /// The minor allele's share of a heterozygote's reads.
  static constexpr std::array kShares = {0.0, 0.05, 0.1, 0.18, 0.28, 0.38, 0.5};

  Contamination contamination;
  /// By kShares. The first is also what inbreeding, or frequencies of another population, look
  /// like.
  std::array<double, kShares.size()> weights{0, 0, 0, 0, 0, 0, 1};
  double error = 0;

  /// Whether heterozygotes that show both alleles do so far from evenly.
  bool is_imbalanced() const;
};

/// The chances of some reads from a site with no ALT, both alleles, or no REF.
class GenotypeLikelihoods {
 public:
  /// For up to so many reads of each allele. The contaminant has one of these shares of ALTs.
  GenotypeLikelihoods(const ContaminationModel& model, int max_reads,
                      std::initializer_list<double> others = {0.0, 0.5, 1.0});
  std::array<double, 3> operator()(int ref, int alt) const;

 private:
  // A genotype is a mixture of shares of ALT reads, and its shares end at these numbers.
  std::array<std::size_t, 3> ends_{};
  // By reads, and then by share. The first has the shares' weights in it.
  std::vector<double> of_ref_;
  std::vector<double> of_alt_;
};

/// A heterozygote has a read of its rarer allele among at most so many.
inline constexpr std::uint32_t kReadsPerMinor = 5;

struct FitOptions {
  int ploidy = 2;
  double error =
      kUsualBaseError;  ///< The chance of one given wrong base, where a site has none of its own.
  /// For sites without a frequency. If empty, it is fitted to the sample's own heterozygosity.
  std::optional<FrequencyPrior> spectrum{};
  bool quick = false;  ///< Contamination below 1% may be given as 0.
  double gaps = 0;     ///< For each base of a read. Where errors are common, these add to them.
  std::optional<Contamination> known{};  ///< Leaves only the heterozygotes to be fitted.
};

ContaminationModel fit_contamination(const DepthHistogram& sites, const FitOptions& options);

}  // namespace snpdex::detail
