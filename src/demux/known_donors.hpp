// The genotypes that the user has of some donors.
#pragma once

#include <string>

#include "base/context.hpp"
#include "demux/pool.hpp"

namespace snpdex::detail {

struct KnownDonors {
  std::vector<std::string> names;
  /// By site and then by donor, up to a factor. All 0 where the file says nothing.
  std::vector<ByDosage> likelihoods;
  std::size_t matched_sites = 0;
  std::size_t listed = 0;  ///< People in the file.

  const ByDosage& at(std::size_t site, std::size_t donor) const {
    return likelihoods[site * names.size() + donor];
  }
  /// With only these sites and donors.
  KnownDonors part(std::span<const std::uint32_t> sites, std::span<const int> donors) const;
};

/// Of very many people, only those with cells. People with the same genotypes become one donor,
/// with a warning. Throws if the file has none of the sites.
KnownDonors read_known_donors(const std::string& path, const CellCounts& counts,
                              const Context& context);

}  // namespace snpdex::detail
