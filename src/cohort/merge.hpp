// Joining files that have the same sites, column by column.
#pragma once

#include <string>
#include <vector>

#include "cohort/cohort_writer.hpp"

namespace snpdex::detail {

/// Holds one file open for each thread, and a block of sites in memory. The caller commits `out`.
void merge_samples(const std::vector<std::string>& paths, CohortWriter& out, int threads);

}  // namespace snpdex::detail
