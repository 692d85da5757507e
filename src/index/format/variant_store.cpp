#include "index/format/variant_store.hpp"

#include "base/checksum.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

std::uint64_t id_hash(std::string_view id) { return checksum(id); }

VariantStore::VariantStore(const Container& file, const Metadata& meta)
    : file_(file),
      meta_(meta),
      variants_(file.unchecked(section::kVariants)),
      entries_(file.as_array<ShardEntry>(file.checked(section::kShards))),
      shards_(entries_.size()) {
  std::vector<std::pair<std::uint64_t, std::uint32_t>> numbers;
  for (const ShardEntry& entry : entries_) {
    if ((!numbers.empty() && entry.key <= numbers.back().first) ||
        entry.contig() >= meta.contigs.size() || entry.offset % kSectionAlignment != 0) {
      fail_damaged(file.name(), "the list of shards is inconsistent");
    }
    numbers.emplace_back(entry.key, numbers.size());
  }
  numbers_ = FksTable<std::uint64_t, std::uint32_t>(numbers);
}

const Shard& VariantStore::shard(std::size_t number) const {
  LazyShard& lazy = shards_[number];
  if (lazy.ready.load(std::memory_order_acquire)) return lazy.shard;
  const ShardEntry& entry = entries_[number];
  WireReader in(variants_, file_.name());
  in.bytes(entry.offset);
  const Shard shard{{meta_.table, file_.check(in.bytes(entry.table_bytes)), file_.name()},
                    file_.check(in.bytes(entry.record_bytes)),
                    file_.check(in.bytes(entry.heap_bytes))};
  const std::lock_guard lock(mutex_);
  if (!lazy.ready.load(std::memory_order_relaxed)) {
    lazy.shard = shard;
    lazy.ready.store(true, std::memory_order_release);
  }
  return lazy.shard;
}

const Shard* VariantStore::find_shard(std::uint64_t key) const {
  const auto number = numbers_.find(key);
  return number ? &shard(*number) : nullptr;
}

RecordCursor VariantStore::cursor(const Shard& shard, std::uint32_t offset,
                                  std::uint64_t position) const {
  return {shard.records.substr(std::min<std::size_t>(offset, shard.records.size())), shard.heap,
          file_.name(), position};
}

std::vector<VariantRecord> VariantStore::decode_shard(std::size_t number) const {
  std::vector<PositionTable::Entry> offsets = shard(number).table.entries();
  std::sort(offsets.begin(), offsets.end());
  std::vector<VariantRecord> records;
  for (const auto& [position, offset] : offsets) {
    RecordCursor record =
        cursor(shard(number), offset, entries_[number].first_position() + position);
    while (record.next()) records.push_back(record.decode(meta_.fields.size()));
  }
  return records;
}

std::pair<std::uint64_t, std::uint64_t> VariantStore::table_usage() const {
  std::pair<std::uint64_t, std::uint64_t> usage;
  for (const ShardEntry& entry : entries_) {
    WireReader in(variants_, file_.name());
    in.bytes(entry.offset);
    const std::string_view bytes = in.bytes(entry.table_bytes);
    const PositionTable table(meta_.table, bytes, file_.name());
    file_.check(bytes.substr(bytes.size() - sizeof(TableTrailer)));
    usage.first += table.size();
    usage.second += table.slots();
  }
  return usage;
}

RecordCursor VariantStore::at(std::uint32_t contig, std::uint64_t position) const {
  const Shard* shard = position <= kMaxPosition ? find_shard(shard_key(contig, position)) : nullptr;
  if (shard == nullptr) return {};
  const auto offset = shard->table.find(position & kStretchMask);
  return offset ? cursor(*shard, *offset, position) : RecordCursor();
}

std::optional<RecordCursor> VariantStore::find_record(std::uint32_t contig,
                                                      const Allele& allele) const {
  for (RecordCursor record = at(contig, allele.position); record.next();) {
    if (record.ref() == allele.ref && record.alt() == allele.alt) return record;
  }
  return std::nullopt;
}

std::optional<RecordCursor> VariantStore::find(std::uint32_t contig, const Allele& allele) const {
  std::optional<RecordCursor> record = find_record(contig, allele);
  if (record && record->is_alias()) return find_record(contig, record->decode(0).alias_target());
  return record;
}

std::vector<FoundVariant> VariantStore::find_id(std::string_view id) const {
  const auto buckets = file_.as_array<std::uint32_t>(file_.unchecked(section::kIdBuckets));
  const auto places = file_.as_array<std::uint32_t>(file_.unchecked(section::kIdPlaces));
  if (buckets.size() < 2) fail_damaged(file_.name(), "the ID buckets are missing");
  const auto bounds = buckets.subspan(reduce(id_hash(id), buckets.size() - 1), 2);
  file_.check(bytes_of(bounds));
  if (bounds[0] > bounds[1] || bounds[1] > places.size()) {
    fail_damaged(file_.name(), "an ID bucket is out of range");
  }
  const auto bucket = places.subspan(bounds[0], bounds[1] - bounds[0]);
  file_.check(bytes_of(bucket));

  std::vector<std::uint64_t> candidates;
  for (const std::uint32_t low : bucket) {
    for (std::uint64_t place = low; place >> kStretchBits < entries_.size(); place += 1ULL << 32) {
      candidates.push_back(place);
    }
  }
  std::sort(candidates.begin(), candidates.end());
  candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());

  std::vector<FoundVariant> found;
  std::string ids;
  for (const std::uint64_t place : candidates) {
    const ShardEntry& entry = entries_[place >> kStretchBits];
    RecordCursor record = at(entry.contig(), entry.first_position() + (place & kStretchMask));
    while (record.next()) {
      ids.clear();
      record.append_ids(ids);
      bool named = false;
      split(ids, ';', [&](std::string_view each) { named |= each == id && !id.empty(); });
      if (named && !record.is_alias()) {
        found.push_back({entry.contig(), record.decode(meta_.fields.size())});
      }
    }
  }
  return found;
}

}  // namespace snpdex::detail
