#include "index/format/variant_store.hpp"

#include "base/checksum.hpp"
#include "base/containers.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

namespace {

bool seek(RecordCursor& record, const Allele& allele) {
  while (record.next()) {
    // Callers of structural variants often write N for REF.
    if (same_text(record.alt(), allele.alt) && record.end() == allele.end &&
        (allele.end != 0 || same_text(record.ref(), allele.ref)))
      return true;
  }
  return false;
}

bool lists_id(std::string_view ids, std::string_view id) {
  bool named = false;
  split(ids, ';', [&](std::string_view each) { named |= each == id && !id.empty(); });
  return named;
}

}  // namespace

VariantStore::VariantStore(const Container& file, const Metadata& meta, const Container* changes)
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
  if (changes == nullptr) return;
  changes_ = std::make_unique<VariantStore>(*changes, meta, nullptr);
  const std::string_view places = changes->unchecked(section::kChangedPlaces);
  changes->check(last_bytes(places, sizeof(TableTrailer)));
  changed_ = {TableKind::kCuckoo, places, file.name()};
}

VariantStore::~VariantStore() {
  for (const auto& shard : shards_) delete shard.load();
}

const Shard& VariantStore::open_shard(std::size_t number) const {
  WireReader in(variants_, file_.name());
  in.bytes(entries_[number].offset);
  auto shard = std::make_unique<const Shard>(file_, entries_[number], in.rest(), meta_.table,
                                             meta_.fields.size());
  const Shard* earlier = nullptr;
  return shards_[number].compare_exchange_strong(earlier, shard.get()) ? *shard.release()
                                                                       : *earlier;
}

const Shard* VariantStore::own_shard(std::uint64_t key) const {
  const auto number = numbers_.find(key);
  return number ? &shard(*number) : nullptr;
}

const Shard* VariantStore::find_shard(std::uint64_t key) const {
  const Shard* own = own_shard(key);
  return own != nullptr || !changes_ ? own : changes_->own_shard(key);
}

bool VariantStore::is_changed(std::uint32_t contig, std::uint64_t position) const {
  return changes_ &&
         changed_.find(pack_snp({contig, position}), [&](const void* address, std::size_t size) {
           changes_->file_.check({static_cast<const char*>(address), size});
         });
}

std::vector<std::uint64_t> VariantStore::changed_places() const {
  std::vector<std::uint64_t> places;
  if (changes_) changes_->file_.checked(section::kChangedPlaces);
  changed_.for_each([&](std::uint64_t place, std::uint32_t) { places.push_back(place); });
  return places;
}

std::vector<std::uint64_t> VariantStore::shard_keys() const {
  std::vector<std::uint64_t> keys =
      changes_ ? changes_->shard_keys() : std::vector<std::uint64_t>();
  for (const ShardEntry& entry : entries_) keys.push_back(entry.key);
  sort_distinct(keys);
  return keys;
}

std::vector<VariantRecord> VariantStore::decode_shard(std::uint64_t key) const {
  const ShardEntry stretch{key, 0, 0, 0, 0};
  std::vector<VariantRecord> records;
  Trail trail;
  RecordCursor record;
  for (const std::uint64_t position : positions(stretch.contig(), stretch.first_position(),
                                                stretch.first_position() + kStretchMask)) {
    for (at(stretch.contig(), position, trail, record); record.next();)
      records.push_back(record.decode(meta_.fields.size()));
  }
  return records;
}

std::vector<std::uint64_t> VariantStore::positions(std::uint32_t contig, std::uint64_t first,
                                                   std::uint64_t last) const {
  std::vector<std::uint64_t> found;
  last = std::min(last, kMaxPosition);
  for (std::uint64_t key = shard_key(contig, first);
       first <= last && key <= shard_key(contig, last); ++key) {
    const Shard* shard = own_shard(key);
    if (shard == nullptr) continue;
    for (const std::uint64_t position : shard->positions()) {
      if (position >= first && position <= last && !is_changed(contig, position))
        found.push_back(position);
    }
  }
  if (!changes_) return found;
  const std::vector<std::uint64_t> changed = changes_->positions(contig, first, last);
  const auto middle = found.insert(found.end(), changed.begin(), changed.end());
  std::inplace_merge(found.begin(), middle, found.end());
  return found;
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

void VariantStore::at(std::uint32_t contig, std::uint64_t position, Trail& trail,
                      RecordCursor& out) const {
  out = {};
  if (position > kMaxPosition) return;
  if (const std::uint64_t key = shard_key(contig, position); key != trail.key)
    trail = {key, find_shard(key)};
  if (trail.shard == nullptr) return;
  if (!changes_ || !is_changed(contig, position)) return trail.shard->locate(position, trail, out);
  out = changes_->at(contig, position);
}

bool VariantStore::find(std::uint32_t contig, const Allele& allele, Trail& trail,
                        RecordCursor& out) const {
  at(contig, allele.position, trail, out);
  if (!seek(out, allele)) return false;
  if (!out.is_alias()) return true;
  const Allele target = out.decode(0).alias_target();
  out = at(contig, target.position);
  return seek(out, target) && !out.is_alias();
}

RecordCursor VariantStore::at(std::uint32_t contig, std::uint64_t position) const {
  Trail trail;
  RecordCursor record;
  at(contig, position, trail, record);
  return record;
}

std::optional<RecordCursor> VariantStore::find(std::uint32_t contig, const Allele& allele) const {
  Trail trail;
  RecordCursor record;
  return find(contig, allele, trail, record) ? std::optional(record) : std::nullopt;
}

std::pair<std::uint32_t, std::uint32_t> VariantStore::id_bucket(std::string_view id) const {
  const auto buckets = file_.as_array<std::uint32_t>(file_.unchecked(section::kIdBuckets));
  if (buckets.size() < 2) fail_damaged(file_.name(), "the ID buckets are missing");
  const auto bounds = buckets.subspan(reduce(checksum(id), buckets.size() - 1), 2);
  file_.check(bytes_of(bounds));
  if (bounds[0] > bounds[1]) fail_damaged(file_.name(), "an ID bucket is out of range");
  return {bounds[0], bounds[1]};
}

/// The section is a byte with the bits of a row's number, and then those numbers, bucket by bucket.
std::vector<VariantStore::Position> VariantStore::id_positions(std::string_view id) const {
  const auto [begin, end] = id_bucket(id);
  if (format1::applies_to(file_)) return format1::id_positions(file_, entries_, begin, end);
  WireReader in(file_.unchecked(section::kIdRows), file_.name());
  const auto width = static_cast<std::uint8_t>(file_.check(in.bytes(1))[0]);
  if (width == 0 && end > 0) fail_damaged(file_.name(), "an ID bucket is out of range");
  const PackedArray rows(in, end, width);
  in.bytes(PackedArray::kSlack);
  if (end == 0) return {};  // an empty array has no address in the file
  file_.check({rows.address(begin), in.rest().data()});
  std::vector<Position> found;
  std::string ids;
  for (std::uint32_t i = begin; i < end; ++i) {
    const auto after =
        std::partition_point(entries_.begin(), entries_.end(),
                             [&](const ShardEntry& entry) { return entry.rows_before <= rows[i]; });
    if (after == entries_.begin()) fail_damaged(file_.name(), "an ID has no shard");
    const Shard& holder = shard(after - entries_.begin() - 1);
    const std::uint64_t row = rows[i] - after[-1].rows_before;
    ids.clear();
    holder.append_ids(ids, row);
    if (lists_id(ids, id))
      found.emplace_back(after[-1].contig(), holder.position_of(static_cast<std::uint32_t>(row)));
  }
  return found;
}

std::vector<FoundVariant> VariantStore::find_id(std::string_view id) const {
  std::vector<Position> candidates = id_positions(id);
  if (changes_) {
    for (const Position& position : changes_->id_positions(id)) candidates.push_back(position);
  }
  sort_distinct(candidates);
  std::vector<FoundVariant> found;
  std::string ids;
  for (const auto& [contig, position] : candidates) {
    for (RecordCursor record = at(contig, position); record.next();) {
      ids.clear();
      record.append_ids(ids);
      if (lists_id(ids, id) && !record.is_alias())
        found.push_back({contig, record.decode(meta_.fields.size())});
    }
  }
  return found;
}

}  // namespace snpdex::detail
