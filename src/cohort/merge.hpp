// Joining files that have the same sites, column by column.
#pragma once

#include <string>
#include <vector>

#include "cohort/cohort_writer.hpp"

namespace snpdex::detail {

struct MergeCounts {
  std::size_t samples;
  std::size_t sites;
};

/// Holds one file open for each thread, and a block of sites in memory. The caller commits `out`.
MergeCounts merge_samples(const std::vector<std::string>& paths, CohortWriter& out, int threads);

}  // namespace snpdex::detail
