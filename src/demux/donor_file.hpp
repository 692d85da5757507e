// Reading a file of people's genotypes at the sites of a pool.
#pragma once

#include <functional>

#include "demux/pool.hpp"
#include "genotypes/genotype_reader.hpp"

namespace snpdex::detail {

/// One site of the file that is a site of the pool.
struct DonorSite {
  Site& site;
  AlleleMatch match;
  std::size_t number;  ///< In the pool.

  /// All 0 if the file says nothing, or the person has a third allele.
  ByDosage likelihoods(std::size_t person) const;
};

struct MatchedSites {
  std::size_t count = 0;
  /// A/T and C/G sites, if others turned out to be on either strand. They are not in `count`.
  std::vector<std::size_t> of_unknown_strand;
};

/// Throws if the file seems to be for another build.
MatchedSites read_donor_sites(GenotypeReader& reader, const CellCounts& counts,
                              const std::function<void(const DonorSite&)>& visit);

}  // namespace snpdex::detail
