// The copies of X and Y, from depth and from heterozygosity.
#pragma once

#include "call/site_calls.hpp"

namespace snpdex::detail {

enum class Chromosome { kAutosome, kX, kY, kMitochondrion };
Chromosome chromosome_kind(std::string_view contig);

enum class SexOption { kIgnore, kAuto, kMale, kFemale };

/// All from sites outside repeats and the pseudoautosomal regions.
struct SexFigures {
  std::string_view sex;  ///< male, female or unknown. Empty if the panel cannot show it.
  std::optional<double> x_depth;
  std::optional<double> y_depth;
  std::optional<double> x_copies;  ///< Taking the autosomes to have two.
  std::optional<double> y_copies;
  std::optional<double> x_heterozygosity;
};

/// Sums over the sites of one kind of chromosome.
struct ChromosomeCounts {
  double sites = 0;
  double depth = 0;
  double deep = 0;
  double heterozygous = 0;

  void add(std::uint64_t refs, std::uint64_t others);

  std::optional<double> mean_depth() const {
    return sites > 0 ? std::optional(depth / sites) : std::nullopt;
  }
  std::optional<double> heterozygosity() const {
    return deep > 0 ? std::optional(heterozygous / deep) : std::nullopt;
  }
};

/// A male has as much Y as X, and a female none. The answer must hold for the Y reads expected.
std::string_view judge_sex(const ChromosomeCounts& autosomes, const ChromosomeCounts& x,
                           const ChromosomeCounts& y, std::optional<double> x_copies);

SexFigures measure_sex(const IndexFile& index, const Tallies& tallies);

/// Rules for a PloidyMap. Sets `warning` if the sex or the pseudoautosomal regions are not known.
std::vector<std::string> sex_ploidy_rules(SexOption option, const SexFigures& figures,
                                          const ContigSet& contigs, std::string& warning);

}  // namespace snpdex::detail
