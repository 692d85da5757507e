// A sample's evidence, worked into the arrays that pairs are compared on.
#pragma once

#include "compare/frequencies.hpp"
#include "qc/contamination.hpp"

namespace snpdex::detail {

/// The linear and the quadratic function of a genotype that are orthonormal under its prior.
struct Basis {
  Basis(const FrequencyPrior& frequency, int ploidy);

  std::array<double, 3> prior;  ///< Of no ALT, both alleles, and no REF.
  std::array<double, 3> f1{};
  std::array<double, 3> f2{};
};

/// The sites that at least two samples cover: first those with a frequency, then the rest, each
/// padded.
struct Columns {
  static constexpr std::uint32_t kPadding = UINT32_MAX;
  static constexpr std::size_t kBlock = 64;

  Columns(const Cohort& cohort, const FrequencyPrior& spectrum);
  std::size_t size() const { return sites.size(); }

  struct Column {
    std::array<float, 3> prior;
    std::array<float, 3> f1;
    std::array<float, 3> f2;
    float frequency;  ///< Negative if unknown.
    std::uint32_t window;
    bool is_common;
  };
  static Column describe(const Basis& basis);

  std::vector<std::uint32_t> sites;
  std::vector<Column> about;
  std::size_t with_frequency = 0;
  FrequencyPrior spectrum;
};

struct SampleFigures {
  std::uint64_t sites = 0;           ///< That it covers.
  std::optional<double> mean_depth;  ///< Over all sites of its file.
  std::optional<double> heterozygosity;
  ContaminationModel model;
  int ploidy = 2;
  bool variants_only = false;
  bool is_mixture = false;  ///< So much of it is someone else's that it stands for nobody.
  bool shallow = false;     ///< Most sites have too few reads for a genotype.
};

struct Profile {
  /// May be called again for another sample, and then reuses the arrays. `measured` saves measuring
  /// the sample again.
  void fill(const Cohort& cohort, const Columns& columns, std::size_t sample,
            const SampleFigures* measured = nullptr);

  SampleFigures figures;
  /// The expectations of Basis::f1 and f2, given the evidence.
  std::vector<float> u1;
  std::vector<float> u2;

  /// At common sites. The first two sum to a weight that grows with depth, up to kFullWeight.
  static constexpr int kFullWeight = 60;
  std::vector<std::uint8_t> ref_share;
  std::vector<std::uint8_t> alt_share;
  std::vector<std::uint8_t> pair_weight;  ///< The same for pairs of reads: 0 at depth 1.
  std::vector<std::uint8_t> differing;    ///< That weight times the heterozygosity of those pairs.
  double total_pair_weight = 0;
  double total_differing = 0;
  double paired_sites = 0;
  double mean_weight = 0;  ///< Over covered sites, as a share of kFullWeight.
  /// The mean 2pq where it is covered, if most of those sites have a frequency.
  std::optional<double> expected_heterozygosity;

  // A bit for each column, or for each window of the genome.
  std::vector<std::uint64_t> covered;
  std::vector<std::uint64_t> only_ref;
  std::vector<std::uint64_t> only_alt;
  std::vector<std::uint64_t> one_allele;  ///< In many reads, whatever the sample may have lost.
  std::vector<std::uint64_t> both_alleles;
  std::vector<std::uint64_t> windows;
};

}  // namespace snpdex::detail
