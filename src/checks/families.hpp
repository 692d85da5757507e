// From the pairs that contradict a pedigree to what should be corrected.
#pragma once

#include "checks/people.hpp"

namespace snpdex::detail {

/// Samples that are `blamed` already are left out.
std::vector<Finding> find_wrong_kin(const Run& run, const People& people,
                                    const std::vector<bool>& blamed);

}  // namespace snpdex::detail
