// The file that `genotype --summary` writes.
#pragma once

#include "qc/call_sample.hpp"

namespace snpdex::cli {

std::string summary_json(const std::string& sample, const detail::Tallies& tallies,
                         const detail::SampleCaller& caller, const detail::CallCounts& counts);

}  // namespace snpdex::cli
