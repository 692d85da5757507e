// From an indel site's tally to its genotype.
#pragma once

#include "call/site_calls.hpp"

namespace snpdex::detail {

class IndelCaller {
 public:
  /// `tally` is as from Tallies::indel.
  void call(std::span<const std::uint64_t> tally, const PanelSite& site, int ploidy, SiteCall& out);
  /// For the last call: the least cost, without and with the prior, of each number of copies of the
  /// alleles whose bits are set.
  std::vector<std::array<double, 2>> by_copies(unsigned alleles) const;

 private:
  double reads_cost(const GenotypeLists::List& genotype) const;

  GenotypeLists lists_;
  const std::vector<GenotypeLists::List>* all_ = nullptr;
  int ploidy_ = 2;
  std::vector<double> reads_;                 // by allele, the unlisted one last
  std::vector<std::vector<double>> chances_;  // of a read of each allele, by the true allele
  std::vector<double> costs_;
  std::vector<double> posteriors_;
};

}  // namespace snpdex::detail
