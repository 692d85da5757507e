// What a user should know of a library. Each warning has a measured rate, its cost, and the remedy.
#pragma once

#include "base/context.hpp"
#include "match/read_profile.hpp"
#include "qc/contamination.hpp"

namespace snpdex::detail {

/// The share of C read as T, or G as A, at so many bases from a read's end, beyond what other
/// changes there would explain. 0 unless that is sure.
double end_damage(const ErrorCounts& counts, int distance);

/// `mean_length` is 0 if unknown.
std::vector<Message> read_warnings(const IndexFile& index, const ReadProfile& profile,
                                   std::uint64_t reads, std::uint64_t matched,
                                   std::uint64_t mean_length = 0);
/// Empty unless much of the sample is from others.
std::optional<Message> mixture_warning(const Contamination& found, int ploidy);

}  // namespace snpdex::detail
