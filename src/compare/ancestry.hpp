// Which population's allele frequencies fit a sample best.
#pragma once

#include <string>
#include <vector>

#include "compare/cohort.hpp"

namespace snpdex::detail {

class Ancestry {
 public:
  /// From a VCF with an INFO field NAME_AF, or else AF_name, for each population.
  Ancestry(const std::string& path, const Cohort& cohort);

  const std::vector<std::string>& populations() const { return populations_; }

  struct Estimate {
    /// The likeliest single population. It is right more often than the largest share is.
    std::optional<std::size_t> likeliest;
    std::vector<double> shares;  ///< Of a fitted mixture. None if the sample covers too few sites.
  };
  /// Safe on several threads.
  Estimate estimate(const CohortSample& sample) const;

 private:
  std::vector<std::string> populations_;
  std::vector<std::uint32_t> sites_;
  std::vector<double> frequencies_;  // site by site, then by population
};

}  // namespace snpdex::detail
