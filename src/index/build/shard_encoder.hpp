// From a shard's records to the bytes that format/shard.hpp describes.
#pragma once

#include "index/format/shard.hpp"

namespace snpdex::detail {

struct EncodedShard {
  ShardEntry entry{};
  std::string bytes;
};

/// The records are sorted and distinct, and there is at least one.
EncodedShard encode_shard(std::uint64_t key, std::span<const VariantRecord> records,
                          std::size_t fields, TableKind kind);

}  // namespace snpdex::detail
