// DNA where it should not be: contamination, a lane of someone else, reads in a negative control.
#pragma once

#include "checks/people.hpp"
#include "checks/run_check.hpp"

namespace snpdex::detail {

/// Fills in each new sample's check of contamination and its contaminant, and adds the findings.
void check_purity(const Run& run, const People& people, RunVerdict& verdict);

}  // namespace snpdex::detail
