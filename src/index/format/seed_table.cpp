#include "index/format/seed_table.hpp"

#include "keys/dispatch.hpp"

namespace snpdex::detail {

SeedTable::SeedTable(TableKind kind, std::uint32_t version, std::string_view bytes,
                     std::string_view file) {
  if (version == 1) {
    unpacked_ = {kind, bytes, file};
    return;
  }
  if (bytes.size() < kTrailerBytes) fail_damaged(file, "a table is too short");
  const std::size_t size = bytes.size() - kTrailerBytes;
  const SeedPacking& p = packing_ = WireReader(bytes.substr(size), file).raw<SeedPacking>();
  const bool fks = kind == TableKind::kFks;
  if (p.buckets == 0 || p.buckets > size || SeedHash::kSpareBits - p.spare_bits > 1 ||
      p.remainder_bits > 50 || p.value_bits < 16 || p.value_bits > 48 ||
      (fks && (p.page_buckets == 0 || p.page_buckets > 512 || p.buckets % p.page_buckets != 0))) {
    fail_damaged(file, "a table has the wrong shape");
  }
  layout_ = fks ? Layout::kFks : Layout::kCuckoo;
  if (fks) fks_ = {p, bytes.data()};
  if (!fks) cuckoo_ = {p, bytes.data()};
  if ((fks ? fks_.bytes() : cuckoo_.bytes()) != size)
    fail_damaged(file, "a table has the wrong size");
}

std::span<SeedMatch> SeedTable::find_batch(std::span<const std::uint64_t> keys, Simd simd,
                                           SeedMatch* out) const {
  return run_compiled_for(simd, [&] {
    SeedMatch* end = out;
    if (layout_ == Layout::kUnpacked) {
      unpacked_.find_batch(keys, [&](std::size_t i, SeedValue value) {
        *end++ = {static_cast<std::uint32_t>(i), value};
      });
      return std::span(out, end);
    }
    const SeedFks fks = fks_;  // copies, whose fields can stay in registers
    const SeedCuckoo cuckoo = cuckoo_;
    for (std::uint32_t first = 0; first < keys.size(); first += kLookupBlock) {
      std::array<std::uint64_t, kLookupBlock> room;
      const auto hashes = std::span(room).first(std::min(kLookupBlock, keys.size() - first));
      for (std::size_t i = 0; i < hashes.size(); ++i) hashes[i] = SeedHash::of(keys[first + i]);
      SeedMatch* const begin = end;
      end = layout_ == Layout::kFks ? fks.find_block(hashes, first, end)
                                    : cuckoo.find_block(hashes, first, end);
      if (!changes_.empty()) end = correct(hashes, first, begin, end);
    }
    return std::span(out, end);
  });
}

/// Makes the matches of a block of hashes those of the overlay, and returns their new end.
SeedMatch* SeedTable::correct(std::span<const std::uint64_t> hashes, std::uint32_t first,
                              SeedMatch* begin, SeedMatch* end) const {
  for (std::uint32_t i = 0; i < hashes.size(); ++i) {
    const std::optional<SeedChange> change = change_of(hashes[i]);
    if (!change) continue;
    end = std::remove_if(begin, end,
                         [&](const SeedMatch& match) { return match.index == first + i; });
    if (change->erased == 0) *end++ = {first + i, change->value};
  }
  return end;
}

void SeedTable::overlay(std::span<const SeedChange> changes) {
  changes_ = changes;
  changed_ = KeyFilter(changes.size());
  change_numbers_ = CuckooTable<std::uint64_t, std::uint32_t>(changes.size());
  for (std::uint32_t i = 0; i < changes.size(); ++i) {
    changed_.add(changes[i].hash);
    change_numbers_.insert(changes[i].hash, i);
  }
}

bool SeedTable::apply(std::span<const SeedChange> changes) {
  if (layout_ != Layout::kCuckoo) return changes.empty();
  for (const SeedChange& change : changes) cuckoo_.erase(change.hash);
  return std::all_of(changes.begin(), changes.end(), [&](const SeedChange& change) {
    return change.erased != 0 ||
           (packing_.can_hold(change.value) && cuckoo_.insert(change.hash, change.value));
  });
}

}  // namespace snpdex::detail
