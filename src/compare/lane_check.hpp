// Whether all lanes of a sample are one person's.
#pragma once

#include "base/context.hpp"
#include "call/site_calls.hpp"
#include "call/tallies.hpp"
#include "genotypes/measures.hpp"

namespace snpdex::detail {

/// Compares the lanes as `compare` would samples. If some are surely another person's, names them
/// in `measures` and returns a warning.
std::optional<Message> check_lanes_agree(const IndexFile& index, const Tallies& tallies, int ploidy,
                                         Measures& measures);

}  // namespace snpdex::detail
