// Writing an index's variant and ID sections, a few shards at a time.
#pragma once

#include <functional>
#include <vector>

#include "index/build/merge_records.hpp"
#include "index/format/variant_store.hpp"

namespace snpdex::detail {

struct ShardSource {
  std::vector<std::uint64_t> keys;  ///< In order.
  /// Appends a shard's records, which may be none. Called on several threads.
  std::function<void(std::uint64_t key, std::vector<PendingRecord>&)> read;
  Duplicates duplicates = Duplicates::kWarn;
};

struct WrittenVariants {
  std::vector<std::uint64_t> sites;  ///< pack_snp keys in order, if the index is for genotyping.
  std::vector<std::size_t> indel_sites;  ///< The numbers of those that have an indel.

  Disagreements disagreements;
};

/// What an allele adds to Metadata::indel_digest.
std::uint64_t indel_checksum(const Metadata& meta, std::uint32_t contig, const Allele& allele);

/// Sets in `meta` the number of alleles and the digest of the indels, and notes what the values are
/// like.
WrittenVariants write_variants(ContainerWriter& out, const ShardSource& source, Metadata& meta,
                               const std::string& scratch_folder, int threads);

}  // namespace snpdex::detail
