// The file that `genotype --summary` writes.
#pragma once

#include "qc/summary.hpp"

namespace snpdex::cli {

std::string summary_json(const std::string& sample, const detail::Tallies& tallies,
                         const detail::SampleFigures& figures);

}  // namespace snpdex::cli
