// The tables of pairs and of samples.
#pragma once

#include "checks/run_check.hpp"
#include "compare/ancestry.hpp"

namespace snpdex::detail {

std::string pair_headings(const Expectations& checks);
void append_pair(const Cohort& cohort, const Expectations& checks, const ComparedPair& compared,
                 std::string& out);

/// With its headings. `ancestry` may be null.
std::string sample_table(const Run& run, const RunVerdict& verdict, const Ancestry* ancestry);

}  // namespace snpdex::detail
