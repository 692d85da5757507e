// Writing what an update changes, together with the changes that the index has already.
#pragma once

#include "index/update/removals.hpp"

namespace snpdex::detail {

/// Writes a container that IndexFile takes as the index's changes, and completes the report.
/// `added.read` gives the new records alone. False, with `out` left unfinished, if the update
/// changes which redundant copies have sites: all seeds must then be chosen again.
bool write_changes(OutputFile& out, const IndexFile& index, const ShardSource& added,
                   const Removals& removals, const Reference* reference,
                   const UpdateOptions& options, BuildReport& report);

}  // namespace snpdex::detail
