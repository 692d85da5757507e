// From an indel site's tally to its genotype.
#pragma once

#include "call/site_calls.hpp"

namespace snpdex::detail {

class IndelCaller {
 public:
  explicit IndelCaller(const ErrorModel& errors)
      : errors_(errors), genotyper_(errors.contamination, errors.inbreeding) {}

  /// `tally` is as from Tallies::indel.
  void call(std::span<const std::uint64_t> tally, const PanelSite& site, int ploidy, SiteCall& out);
  /// As Genotyper::by_copies.
  std::vector<std::array<double, 2>> by_copies(unsigned alleles) const {
    return genotyper_.by_copies(alleles);
  }

 private:
  const ErrorModel& errors_;
  Genotyper genotyper_;
  SiteReads reads_;
};

}  // namespace snpdex::detail
