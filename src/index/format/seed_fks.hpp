// The seeds of a fixed panel: an FKS table of packed slots.
//
// It lies in pages of 4 KiB, each with the headers of some buckets and then slots. A bucket's slots
// follow those of the one before it, but never start before its own page. Pages have a little room
// to spare, so nine in ten look-ups stay within one, and need one address translation.
#pragma once

#include "index/format/seed_packing.hpp"
#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

struct SeedFksHeader {
  static constexpr unsigned kDraws = 512;
  static constexpr unsigned kOffsets = 2048;
  static constexpr std::array<std::uint8_t, 16> kSizes = {0, 1, 2,  3,  4,  5,  6,  7,
                                                          8, 9, 10, 11, 12, 14, 22, 64};
  /// From the top: 8 bits of filter, 9 of the draw, 4 of the size's number in kSizes, and 11 of the
  /// first slot, counted from the first of this page.
  std::uint32_t bits;

  static constexpr std::uint32_t filter_bit(std::uint64_t hash) {
    return 1U << 24 << (hash >> SeedHash::kSpareBits & 7);
  }
  static constexpr unsigned place(std::uint64_t hash, unsigned draw, unsigned size) {
    return static_cast<unsigned>(reduce(hash * (mix(kDefaultSeed * (draw + 1)) | 1), size));
  }
  bool may_hold(std::uint64_t hash) const { return (bits & filter_bit(hash)) != 0; }
  unsigned offset() const { return bits % kOffsets; }
  unsigned size() const { return kSizes[bits >> 11 & 15]; }
  unsigned slot(std::uint64_t hash) const {
    return offset() + place(hash, bits >> 15 & (kDraws - 1), size());
  }
};

/// A spare slot repeats a key that hashes to another slot, so no key is reserved for "empty".
class SeedFks {
 public:
  static constexpr std::size_t kPage = 4096;

  SeedFks() = default;
  SeedFks(const SeedPacking& packing, const char* bytes)
      : packing_(packing),
        bytes_(bytes),
        pages_(packing.buckets / packing.page_buckets),
        slot_bits_(packing.remainder_bits + packing.value_bits),
        page_slots_(8 * (kPage - sizeof(SeedFksHeader) * packing.page_buckets) / slot_bits_),
        reciprocal_((1 << 24) / page_slots_ + 1) {}

  /// With the pages that the last buckets can reach.
  std::uint64_t bytes() const {
    return kPage * (pages_ + (SeedFksHeader::kOffsets + 64) / page_slots_ + 1);
  }
  std::uint64_t slots() const { return pages_ * page_slots_; }
  unsigned page_slots() const { return page_slots_; }

  /// In bytes from the table's start.
  std::uint64_t header_place(std::uint64_t hash) const {
    return kPage * scale(hash, pages_) +
           sizeof(SeedFksHeader) * scale(hash * pages_, packing_.page_buckets);
  }
  /// In bits, for a slot that is counted from the page of a header.
  std::uint64_t slot_place(std::uint64_t header, unsigned slot) const {
    const unsigned later = slot * reciprocal_ >> 24;
    return 8 * (kPage * (header / kPage + later) + sizeof(SeedFksHeader) * packing_.page_buckets) +
           (slot - later * page_slots_) * slot_bits_;
  }

  template <class Observe>
  std::optional<SeedValue> find(std::uint64_t hash, Observe&& observe) const {
    const std::uint64_t at = header_place(hash);
    observe(bytes_ + at, sizeof(SeedFksHeader));
    if (!header_at(at).may_hold(hash)) return std::nullopt;
    const std::uint64_t slot = slot_place(at, header_at(at).slot(hash));
    observe(bytes_ + slot / 8, (slot % 8 + slot_bits_ + 7) / 8);
    return remainder_at(slot) == packing_.remainder(hash) ? std::optional(value_at(slot))
                                                          : std::nullopt;
  }

  /// For up to kLookupBlock hashes, which are numbered from `first`. Returns the end of the
  /// matches.
  SeedMatch* find_block(std::span<const std::uint64_t> hashes, std::uint32_t first,
                        SeedMatch* out) const {
    std::array<std::uint64_t, kLookupBlock> places;
    std::array<std::uint8_t, kLookupBlock> numbers;
    for (std::size_t i = 0; i < hashes.size(); ++i)
      prefetch(bytes_ + (places[i] = header_place(hashes[i])));
    std::size_t live = 0;
    for (std::size_t i = 0; i < hashes.size(); ++i) {
      numbers[live] = static_cast<std::uint8_t>(i);
      live += header_at(places[i]).may_hold(hashes[i]) ? 1 : 0;
    }
    for (const std::uint8_t i : std::span(numbers).first(live)) {
      places[i] = slot_place(places[i], header_at(places[i]).slot(hashes[i]));
      prefetch(bytes_ + places[i] / 8);
      prefetch(bytes_ + (places[i] + packing_.remainder_bits) / 8 + 7);
    }
    std::size_t found = 0;
    for (const std::uint8_t i : std::span(numbers).first(live)) {
      numbers[found] = i;
      found += remainder_at(places[i]) == packing_.remainder(hashes[i]) ? 1 : 0;
    }
    for (const std::uint8_t i : std::span(numbers).first(found))
      *out++ = {first + i, value_at(places[i])};
    return out;
  }

  /// Calls `visit(hash, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (std::uint64_t bucket = 0; bucket < packing_.buckets; ++bucket) {
      const std::uint64_t start = packing_.bucket_start(bucket);
      const std::uint64_t at = header_place(start << packing_.spare_bits);
      const SeedFksHeader header = header_at(at);
      for (unsigned slot = header.offset(); slot < header.offset() + header.size(); ++slot) {
        const std::uint64_t hash = packing_.hash(start, remainder_at(slot_place(at, slot)));
        if (header.slot(hash) == slot) visit(hash, value_at(slot_place(at, slot)));
      }
    }
  }

 private:
  SeedFksHeader header_at(std::uint64_t place) const {
    SeedFksHeader header{};
    std::memcpy(&header, bytes_ + place, sizeof header);
    return header;
  }
  std::uint64_t remainder_at(std::uint64_t slot) const {
    return field_at(bytes_, slot, packing_.remainder_bits);
  }
  SeedValue value_at(std::uint64_t slot) const {
    return packing_.decode(field_at(bytes_, slot + packing_.remainder_bits, packing_.value_bits));
  }

  SeedPacking packing_{};
  const char* bytes_ = nullptr;
  std::uint64_t pages_ = 0;
  std::uint64_t slot_bits_ = 0;
  unsigned page_slots_ = 0;
  unsigned reciprocal_ = 0;  // of page_slots_, times 2^24
};

}  // namespace snpdex::detail
