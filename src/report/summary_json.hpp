// The file that `genotype --summary` writes.
#pragma once

#include "qc/sample_fit.hpp"
#include "qc/summary.hpp"
#include "report/json.hpp"

namespace snpdex::detail {

/// The members of `more` come last.
std::string summary_json(const std::string& sample, const IndexFile& index, const Tallies& tallies,
                         const SampleFit& fit, const CallCounts& counts,
                         const std::vector<Message>& warnings, const Json& more);

}  // namespace snpdex::detail
