// Writing an index whole again, with its changes folded in. That needs no reference.
#pragma once

#include "index/update/removals.hpp"

namespace snpdex::detail {

/// The index's shards without the removals, and with the added records, whose values win.
ShardSource remaining_shards(const VariantStore& old, const Removals& removals,
                             const ShardSource* added);

/// The caller commits `out`.
void fold_index(const IndexFile& index, TableKind table, OutputFile& out, int threads);

}  // namespace snpdex::detail
