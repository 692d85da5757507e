// Reading an index's variants: by position, by allele and by ID.
#pragma once

#include <mutex>
#include <vector>

#include "index/format/container.hpp"
#include "index/format/metadata.hpp"
#include "index/format/shard.hpp"

namespace snpdex::detail {

struct FoundVariant {
  std::uint32_t contig;
  VariantRecord record;
};

/// Has a key for each position whose records an update has replaced: its pack_snp, without alleles.
using PlaceTable = StoredTable<std::uint64_t, std::uint32_t>;

/// A shard is checked when it is first used. Safe on several threads.
class VariantStore {
 public:
  /// `changes`, if any, hold all the records of the places that they list.
  VariantStore(const Container& file, const Metadata& meta, const Container* changes);
  VariantStore(const VariantStore&) = delete;
  ~VariantStore();

  /// In order.
  std::vector<std::uint64_t> shard_keys() const;
  /// In no order.
  std::vector<std::uint64_t> changed_places() const;
  /// Null if the stretch has no variants.
  const Shard* find_shard(std::uint64_t key) const;
  /// A shard's records in order, aliases too.
  std::vector<VariantRecord> decode_shard(std::uint64_t key) const;

  /// The keys and the slots of all position tables, from their trailers alone.
  std::pair<std::uint64_t, std::uint64_t> table_usage() const;

  /// The positions from `first` to `last` that have records, in order.
  std::vector<std::uint64_t> positions(std::uint32_t contig, std::uint64_t first,
                                       std::uint64_t last) const;
  RecordCursor at(std::uint32_t contig, std::uint64_t position) const;
  /// A cursor that stands on the allele, or on the record that it is an alias of.
  std::optional<RecordCursor> find(std::uint32_t contig, const Allele& allele) const;
  /// The same two for many look-ups in a row, with a trail that is new or of this store. `out` is
  /// set in place, since copying a cursor takes as long as finding it.
  void at(std::uint32_t contig, std::uint64_t position, Trail& trail, RecordCursor& out) const;
  bool find(std::uint32_t contig, const Allele& allele, Trail& trail, RecordCursor& out) const;
  std::vector<FoundVariant> find_id(std::string_view id) const;

 private:
  using Position = std::pair<std::uint32_t, std::uint64_t>;  // with its contig

  const Shard& shard(std::size_t number) const {
    const Shard* open = shards_[number].load(std::memory_order_acquire);
    return open != nullptr ? *open : open_shard(number);
  }
  const Shard& open_shard(std::size_t number) const;
  const Shard* own_shard(std::uint64_t key) const;
  bool is_changed(std::uint32_t contig, std::uint64_t position) const;
  std::pair<std::uint32_t, std::uint32_t> id_bucket(std::string_view id) const;
  std::vector<Position> id_positions(std::string_view id) const;

  const Container& file_;
  const Metadata& meta_;
  std::string_view variants_;
  std::span<const ShardEntry> entries_;
  FksTable<std::uint64_t, std::uint32_t> numbers_;
  mutable std::vector<std::atomic<const Shard*>> shards_;  // owned
  std::unique_ptr<const VariantStore> changes_;
  PlaceTable changed_;
};

}  // namespace snpdex::detail
