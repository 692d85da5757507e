// The cells of a pool, and what each one's molecules say of a genotype.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "cells/cell_counts.hpp"

namespace snpdex::detail {

/// For no, one and two copies of ALT.
using ByDosage = std::array<float, 3>;

inline ByDosage hardy_weinberg(float frequency) {
  return {(1 - frequency) * (1 - frequency), 2 * frequency * (1 - frequency),
          frequency * frequency};
}

/// One cell's molecules at one site.
struct CellSite {
  /// The most that one site can tell between two genotypes, as a cost: RNA is edited, and alleles
  /// are silenced.
  static constexpr int kMostCost = 160;
  static constexpr int kCostsPerDecade = 40;

  /// The chance of the molecules, in their order, if a share `alt_share` of the cell's RNA has ALT.
  float chance(float alt_share) const;
  /// The share of ALT that is read from RNA with so much of it, among so much ambient RNA.
  float read_share(float own_share, float ambient) const;

  std::uint32_t site;
  float background;  ///< The share of ALT in the other cells.
  std::uint8_t ref;
  std::uint8_t alt;
  std::array<std::uint8_t, 3> costs;  ///< Of each genotype over the likeliest.
};

/// By cost.
extern const std::array<float, CellSite::kMostCost + 1> kCostChances;

class Pool {
 public:
  /// `guesses` has each site's ALT frequency as far as it is known without the cells, or is
  /// negative for a site to leave out.
  Pool(const CellCounts& counts, std::span<const float> guesses);
  /// These cells, at the sites that tell most about who is who. Gives the numbers that the sites
  /// have here.
  Pool part(std::span<const std::uint32_t> cells, std::vector<std::uint32_t>& sites) const;

  /// At most so many of `cells`, evenly from those with the most sites. Not the very largest alone,
  /// which are often doublets or of one type.
  std::vector<std::uint32_t> choose(std::vector<std::uint32_t> cells, std::size_t most) const;

  std::size_t cells() const { return starts_.size() - 1; }
  std::size_t sites() const { return frequencies_.size(); }
  std::span<const CellSite> cell(std::size_t i) const {
    return std::span(entries_).subspan(starts_[i], starts_[i + 1] - starts_[i]);
  }
  /// Of ALT, among the cells.
  float frequency(std::size_t site) const { return frequencies_[site]; }

  float ambient() const { return ambient_; }
  /// Works out the costs again.
  void set_ambient(float share);

 private:
  Pool() = default;

  std::vector<CellSite> entries_;  // by cell
  std::vector<std::size_t> starts_;
  std::vector<float> frequencies_;
  // By site. A woman's cells each silence one X, and mitochondria differ between clones.
  std::vector<bool> is_autosomal_;
  float ambient_ = 0;
  bool is_whole_ = true;  // A part keeps the sites where its own cells agree.
};

}  // namespace snpdex::detail
