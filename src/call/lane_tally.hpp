// One lane's reads at some of the sites, by which to tell whether it is the same person's.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "match/segment.hpp"

namespace snpdex::detail {

struct LaneTally {
  /// Enough to tell two people apart from a tenth of a read at each.
  static constexpr std::size_t kMostSites = 1 << 15;

  LaneTally(std::string lane, std::size_t sites)
      : name(std::move(lane)),
        shift(std::bit_width(sites / kMostSites)),
        reads((sites + low_bits(shift)) >> shift) {}

  std::size_t site(std::size_t i) const { return i << shift; }

  /// Safe on several threads.
  void add(const Observation& observation) {
    const std::size_t i = observation.site >> shift;
    if (site(i) == observation.site && observation.is_counted())
      __atomic_fetch_add(&reads[i][observation.is_ref ? 0 : 1], 1, __ATOMIC_RELAXED);
  }

  std::string name;
  unsigned shift;
  std::vector<std::array<std::uint32_t, 2>> reads;  ///< Of REF, and of any other base.
};

}  // namespace snpdex::detail
