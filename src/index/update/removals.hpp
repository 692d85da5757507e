// The alleles that an update removes.
#pragma once

#include <set>

#include "index/update/update.hpp"

namespace snpdex::detail {

/// With their contigs' numbers.
using Removals = std::set<std::pair<std::uint32_t, Allele>>;

/// Those of `options.remove` that the index has. Notes the counts and the sources in `report`.
Removals read_removals(const UpdateOptions& options, const IndexFile& index,
                       const Reference* reference, const std::string& scratch_folder,
                       BuildReport& report);

}  // namespace snpdex::detail
