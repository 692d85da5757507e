// Reading an index's variants: by position, by allele and by ID.
#pragma once

#include <mutex>
#include <vector>

#include "index/format/container.hpp"
#include "index/format/metadata.hpp"
#include "index/format/shard.hpp"

namespace snpdex::detail {

/// The ID section keeps, for each ID, the low 32 bits of this number, in a bucket by id_hash.
constexpr std::uint64_t id_place(std::uint64_t shard_number, std::uint64_t position) {
  return shard_number << kStretchBits | (position & kStretchMask);
}
std::uint64_t id_hash(std::string_view id);

struct Shard {
  PositionTable table;
  std::string_view records;
  std::string_view heap;
};

struct FoundVariant {
  std::uint32_t contig;
  VariantRecord record;
};

/// A shard is checked when it is first used. Safe on several threads.
class VariantStore {
 public:
  VariantStore(const Container& file, const Metadata& meta);

  std::span<const ShardEntry> entries() const { return entries_; }
  const Shard& shard(std::size_t number) const;
  /// Null if the stretch has no variants.
  const Shard* find_shard(std::uint64_t key) const;
  /// A shard's records in order, aliases too.
  std::vector<VariantRecord> decode_shard(std::size_t number) const;

  /// The keys and the slots of all position tables, from their trailers alone.
  std::pair<std::uint64_t, std::uint64_t> table_usage() const;

  RecordCursor at(std::uint32_t contig, std::uint64_t position) const;
  /// A cursor that stands on the allele, or on the record that it is an alias of.
  std::optional<RecordCursor> find(std::uint32_t contig, const Allele& allele) const;
  std::vector<FoundVariant> find_id(std::string_view id) const;

 private:
  struct LazyShard {
    std::atomic<bool> ready;
    Shard shard;
  };

  RecordCursor cursor(const Shard& shard, std::uint32_t offset, std::uint64_t position) const;
  std::optional<RecordCursor> find_record(std::uint32_t contig, const Allele& allele) const;

  const Container& file_;
  const Metadata& meta_;
  std::string_view variants_;
  std::span<const ShardEntry> entries_;
  FksTable<std::uint64_t, std::uint32_t> numbers_;
  mutable std::vector<LazyShard> shards_;
  mutable std::mutex mutex_;
};

}  // namespace snpdex::detail
