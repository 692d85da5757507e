// From lanes of reads to one sample's tallies.
#pragma once

#include "call/tallies.hpp"
#include "match/scan.hpp"

namespace snpdex::detail {

/// Throws UsageError for those that do not go together.
void check_counting_options(const ScanOptions& options);

/// Adds the lanes to the tallies. Unless the tallies are named already, takes the name from the
/// files' headers, and throws if those name several samples.
ScanTotals count_reads(const IndexFile& index, const ScanOptions& options, Tallies& tallies);

}  // namespace snpdex::detail
