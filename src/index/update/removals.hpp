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

/// Appends one of an index's records, unless it is removed or the alias of an allele that is gone.
void keep_unless_removed(const VariantStore& variants, const Removals& removals,
                         std::uint32_t contig, VariantRecord record,
                         std::vector<PendingRecord>& out);

}  // namespace snpdex::detail
