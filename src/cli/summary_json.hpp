// The file that `genotype --summary` writes.
#pragma once

#include "qc/sample_fit.hpp"
#include "qc/summary.hpp"

namespace snpdex::cli {

std::string summary_json(const std::string& sample, const detail::IndexFile& index,
                         const detail::Tallies& tallies, const detail::SampleFit& fit,
                         const detail::CallCounts& counts, const std::vector<std::string>& warnings,
                         const std::string& stamp);

}  // namespace snpdex::cli
