// The file that `genotype --summary` writes.
#pragma once

#include "qc/sample_fit.hpp"
#include "qc/summary.hpp"

namespace snpdex::detail {

std::string summary_json(const std::string& sample, const IndexFile& index, const Tallies& tallies,
                         const SampleFit& fit, const CallCounts& counts,
                         const std::vector<Message>& warnings, const std::string& stamp);

}  // namespace snpdex::detail
