#include "index/format/seed_table.hpp"

#include "keys/dispatch.hpp"

namespace snpdex::detail {

SeedOverlay::SeedOverlay(std::span<const SeedChange> changes)
    : changes_(changes), filter_(changes.size()), numbers_(changes.size()) {
  for (std::uint32_t i = 0; i < changes.size(); ++i) {
    filter_.add(changes[i].hash);
    numbers_.insert(changes[i].hash, i);
  }
}

SeedTable::SeedTable(TableKind kind, const Container& container, std::string_view bytes,
                     const SeedOverlay* overlay)
    : overlay_(overlay) {
  const std::string_view file = container.name();
  if (format1::applies_to(container)) {
    size_ = stored_.emplace<format1::Seeds>(kind, bytes, file).size();
    return;
  }
  if (bytes.size() < kTrailerBytes) fail_damaged(file, "a table is too short");
  const std::size_t size = bytes.size() - kTrailerBytes;
  const auto p = WireReader(bytes.substr(size), file).raw<SeedPacking>();
  const bool fks = kind == TableKind::kFks;
  if (p.buckets == 0 || p.buckets > size || SeedHash::kSpareBits - p.spare_bits > 1 ||
      p.remainder_bits > 50 || p.value_bits < 16 || p.value_bits > 48 ||
      (fks && (p.page_buckets == 0 || p.page_buckets > 512 || p.buckets % p.page_buckets != 0))) {
    fail_damaged(file, "a table has the wrong shape");
  }
  size_ = p.keys;
  if ((fks ? stored_.emplace<SeedFks>(p, bytes.data()).bytes()
           : stored_.emplace<SeedCuckoo>(p, bytes.data()).bytes()) != size)
    fail_damaged(file, "a table has the wrong size");
}

std::span<SeedMatch> SeedTable::find_batch(std::span<const std::uint64_t> keys, Simd simd,
                                           SeedMatch* out) const {
  const auto find_all = [&](const auto table) {  // a copy, whose fields can stay in registers
    SeedMatch* end = out;
    for (std::uint32_t first = 0; first < keys.size(); first += kLookupBlock) {
      std::array<std::uint64_t, kLookupBlock> room;
      const auto hashes = std::span(room).first(std::min(kLookupBlock, keys.size() - first));
      for (std::size_t i = 0; i < hashes.size(); ++i) hashes[i] = SeedHash::of(keys[first + i]);
      SeedMatch* const begin = std::exchange(end, table.find_block(hashes, first, end));
      if (overlay_ != nullptr) end = correct(hashes, first, begin, end);
    }
    return std::span(out, end);
  };
  return run_compiled_for(simd, [&] { return std::visit(find_all, stored_); });
}

/// Makes the matches of a block of hashes those of the overlay, and returns their new end.
SeedMatch* SeedTable::correct(std::span<const std::uint64_t> hashes, std::uint32_t first,
                              SeedMatch* begin, SeedMatch* end) const {
  for (std::uint32_t i = 0; i < hashes.size(); ++i) {
    const SeedChange* const change = overlay_->find(hashes[i]);
    if (change == nullptr) continue;
    end = std::remove_if(begin, end,
                         [&](const SeedMatch& match) { return match.index == first + i; });
    if (change->erased == 0) *end++ = {first + i, change->value};
  }
  return end;
}

LocusList open_lists(const Container& file, std::string_view bytes) {
  return format1::applies_to(file) ? format1::lists(bytes) : LocusList(bytes, file.name());
}

}  // namespace snpdex::detail
