// The tables of pairs and of samples.
#pragma once

#include "compare/ancestry.hpp"
#include "compare/checks.hpp"

namespace snpdex::detail {

std::string pair_headings(const Checks& checks);
void append_pair(const Cohort& cohort, const Checks& checks, const ComparedPair& compared,
                 std::string& out);

/// With its headings. `ancestry` may be null.
std::string sample_table(const Cohort& cohort, std::span<const SampleFigures> figures,
                         const std::vector<Finding>& findings, const Ancestry* ancestry,
                         int threads);

}  // namespace snpdex::detail
