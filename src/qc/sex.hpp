// The copies of X and Y, from depth and from heterozygosity.
#pragma once

#include "base/context.hpp"
#include "call/site_calls.hpp"
#include "genotypes/measures.hpp"

namespace snpdex::detail {

enum class SexOption { kIgnore, kAuto, kMale, kFemale };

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

/// Of one sample.
struct SexCounts {
  void add(Chromosome kind, std::uint64_t refs, std::uint64_t others) {
    if (kind <= Chromosome::kY) by_kind[static_cast<int>(kind)].add(refs, others);
  }
  void add(const SexCounts& other);
  /// Unless `has_depths`, the autosomes' depth says nothing, as where it is capped or made up for
  /// calls. Without Y it is then for X's heterozygotes to decide.
  SexFigures figures(bool has_depths = true) const;

  std::array<ChromosomeCounts, 3> by_kind;  ///< The autosomes, X and Y.
};

SexFigures measure_sex(const IndexFile& index, const Tallies& tallies);

/// Rules for a PloidyMap. Adds a warning if the sex or the pseudoautosomal regions are not known.
std::vector<std::string> sex_ploidy_rules(SexOption option, const SexFigures& figures,
                                          const ContigSet& contigs, std::vector<Message>& warnings);

}  // namespace snpdex::detail
