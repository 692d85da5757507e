// Counts over a sample's calls: filters, depth, heterozygosity and allele balance.
#pragma once

#include <array>

#include "call/caller.hpp"

namespace snpdex::detail {

struct CallCounts {
  std::array<std::uint64_t, kFilters.size()> by_filter{};
  std::uint64_t sites = 0;
  std::uint64_t multiploid_calls = 0;
  std::uint64_t heterozygous = 0;
  std::array<std::uint64_t, 101> depth_histogram{};
  std::array<std::uint64_t, 21> balance_histogram{};

  void add(const SiteAlleles& alleles, const SiteCall& call);
  void add(const CallCounts& part);
};

}  // namespace snpdex::detail
