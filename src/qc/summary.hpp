// Sample QC: depth, call rate, heterozygosity, contamination and sex.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "call/site_calls.hpp"

namespace snpdex::detail {

/// A biallelic diploid site, as the contamination estimate sees it.
struct DepthPair {
  std::uint32_t ref;
  std::uint32_t alt;
  float frequency;  ///< Negative if unknown.
  std::uint8_t dosage;
};

/// The share of reads from a second, unrelated person, by maximum likelihood. `error` is the
/// chance that a read shows one given wrong base. Empty if there are too few reads to tell.
std::optional<double> estimate_contamination(std::vector<DepthPair> sites, double error);

struct SampleFigures {
  std::uint64_t sites;
  std::array<std::uint64_t, kFilters.size()> by_filter;
  std::optional<double> call_rate;
  std::optional<double> mean_depth;
  std::optional<double> heterozygosity;
  std::optional<double> contamination;
  std::string_view sex;  ///< Empty if the panel cannot show it.
  std::optional<double> x_depth;
  std::optional<double> y_depth;
  std::array<std::uint64_t, 101> depth_histogram;
  std::array<std::uint64_t, 21> balance_histogram;
};

class SampleSummary {
 public:
  SampleSummary() = default;
  /// Of `sites` sites, an even sample serves for the contamination estimate.
  explicit SampleSummary(std::size_t sites);

  void add(std::size_t number, const PanelSite& site, const SiteCall& call,
           const ContigSet& contigs);
  /// Parts must be added in the order of their sites.
  void add(const SampleSummary& part);

  SampleFigures figures() const;

 private:
  enum Kind { kAutosome, kX, kY, kMitochondrion, kKinds };
  std::string_view sex() const;

  std::size_t stride_ = 1;
  std::array<std::uint64_t, kFilters.size()> by_filter_{};
  std::uint64_t depth_ = 0;
  std::uint64_t multiploid_calls_ = 0;
  std::uint64_t heterozygous_ = 0;
  std::array<std::uint64_t, kKinds> kind_sites_{};  // outside repeats
  std::array<std::uint64_t, kKinds> kind_depth_{};
  std::array<std::uint64_t, 101> depth_histogram_{};
  std::array<std::uint64_t, 21> balance_histogram_{};
  std::uint64_t pair_reads_ = 0;
  std::uint64_t pair_errors_ = 0;
  std::vector<DepthPair> pairs_;
  std::uint32_t contig_ = UINT32_MAX;  // the last one seen, and its kind
  Kind kind_ = kAutosome;
};

}  // namespace snpdex::detail
