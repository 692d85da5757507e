// Writing an index's variant and ID sections, a few shards at a time.
#pragma once

#include <vector>

#include "index/build/spill.hpp"
#include "index/format/variant_store.hpp"

namespace snpdex::detail {

struct WrittenVariants {
  std::uint64_t alleles = 0;
  std::vector<std::uint64_t> sites;  ///< pack_snp keys in order, if the index is for genotyping.
  KeyChanges changes;
};

/// With a `base` of cuckoo tables, each shard's table is derived from the one that it had there.
WrittenVariants write_variants(ContainerWriter& out, const Spill& shards, const Metadata& meta,
                               const VariantStore* base, const std::string& scratch_folder,
                               int threads);

}  // namespace snpdex::detail
