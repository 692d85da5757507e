// Writing the sections that format/seed_changes.hpp reads.
#pragma once

#include "index/update/reseed.hpp"

namespace snpdex::detail {

/// Writes all changes to the index's own sites, seeds and flanks that give it the panel `after`.
/// Only its flags for indels need be set. Without a reference, it must be part of the panel before.
void write_seed_changes(ContainerWriter& out, const IndexFile& index, const Reference* reference,
                        Panel& after, int threads, KeyChanges& counts);

}  // namespace snpdex::detail
