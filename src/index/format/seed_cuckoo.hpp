// The seeds of a changing panel: a cuckoo table of packed slots, a cache line to a bucket.
//
// A line holds its slots' tags, then their values, and in its last two bytes the number in use (4
// bits) and a filter of the keys that belong here but lie in their second bucket (12). A tag is the
// remainder << 1 | whether this is the second bucket, whose distance the remainder decides.
#pragma once

#include <optional>
#include <span>

#include "index/format/seed_packing.hpp"
#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

class SeedCuckoo {
 public:
  static constexpr std::size_t kLine = 64;
  static constexpr unsigned kSlotBits = 8 * kLine - 16;
  static constexpr unsigned kMaxSlots = 15;

  SeedCuckoo() = default;
  SeedCuckoo(const SeedPacking& packing, const char* bytes)
      : packing_(packing),
        bytes_(bytes),
        tag_bits_(packing.remainder_bits + 1),
        line_slots_(std::min(kMaxSlots, kSlotBits / (tag_bits_ + packing.value_bits))) {}

  std::uint64_t bytes() const { return kLine * packing_.buckets; }
  std::uint64_t slots() const { return line_slots_ * packing_.buckets; }
  unsigned line_slots() const { return line_slots_; }

  template <class Observe>
  std::optional<SeedValue> find(std::uint64_t hash, Observe&& observe) const {
    const std::optional<Place> place = locate(hash, observe);
    if (!place) return std::nullopt;
    return packing_.decode(code_at(line(place->bucket), place->slot));
  }

  /// As SeedFks::find_block.
  SeedMatch* find_block(std::span<const std::uint64_t> hashes, std::uint32_t first,
                        SeedMatch* out) const {
    std::array<std::uint64_t, kLookupBlock> buckets;
    std::array<std::uint8_t, kLookupBlock> spilled;
    for (std::size_t i = 0; i < hashes.size(); ++i)
      prefetch(line(buckets[i] = scale(hashes[i], packing_.buckets)));
    const auto compare = [&](std::size_t i, std::uint64_t tag) {
      const unsigned slot = slot_of(line(buckets[i]), tag);
      const bool found = slot < line_slots_;
      *out = {static_cast<std::uint32_t>(first + i),
              packing_.decode(code_at(line(buckets[i]), found ? slot : 0))};
      out += found ? 1 : 0;
      return found;
    };
    std::size_t waiting = 0;
    for (std::size_t i = 0; i < hashes.size(); ++i) {
      const std::uint64_t tag = first_tag(hashes[i]);
      spilled[waiting] = static_cast<std::uint8_t>(i);
      waiting +=
          unsigned{!compare(i, tag)} & unsigned{(state(line(buckets[i])) & spill_bit(tag)) != 0};
    }
    for (const std::uint8_t i : std::span(spilled).first(waiting))
      prefetch(line(buckets[i] = other_bucket(buckets[i], first_tag(hashes[i]))));
    for (const std::uint8_t i : std::span(spilled).first(waiting))
      compare(i, first_tag(hashes[i]) | 1);
    return out;
  }

  /// Calls `visit(hash, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (std::uint64_t bucket = 0; bucket < packing_.buckets; ++bucket) {
      const std::uint64_t start = packing_.bucket_start(bucket);
      for (unsigned slot = 0; slot < count(line(bucket)); ++slot) {
        const std::uint64_t tag = tag_at(line(bucket), slot);
        visit(
            packing_.hash((tag & 1) != 0 ? packing_.bucket_start(other_bucket(bucket, tag)) : start,
                          tag >> 1),
            packing_.decode(code_at(line(bucket), slot)));
      }
    }
  }

  // These change the bytes, which must be writable. They take constant time on average.

  /// For a key that the table lacks. False, with nothing changed, if its first bucket is full.
  bool insert_at_home(std::uint64_t hash, SeedValue value);
  /// For a key that the table lacks. False if it is too full, and has then lost another key.
  bool insert(std::uint64_t hash, SeedValue value);

 private:
  struct Place {
    std::uint64_t bucket;
    unsigned slot;
  };

  const char* line(std::uint64_t bucket) const { return bytes_ + kLine * bucket; }
  static unsigned state(const char* line) {
    std::uint16_t bits = 0;
    std::memcpy(&bits, line + kSlotBits / 8, sizeof bits);
    return bits;
  }
  unsigned count(const char* line) const { return std::min(state(line) & kMaxSlots, line_slots_); }
  std::uint64_t first_tag(std::uint64_t hash) const { return packing_.remainder(hash) << 1; }
  static std::uint64_t mixed(std::uint64_t tag) { return (tag >> 1) * 0x9e3779b97f4a7c15; }
  static unsigned spill_bit(std::uint64_t tag) { return 16U << reduce(mixed(tag) << 32, 12); }
  std::uint64_t other_bucket(std::uint64_t bucket, std::uint64_t tag) const {
    const std::uint64_t step = scale(mixed(tag), packing_.buckets);
    const std::uint64_t sum = bucket + ((tag & 1) != 0 ? packing_.buckets - step : step);
    return sum >= packing_.buckets ? sum - packing_.buckets : sum;
  }

  std::uint64_t tag_at(const char* line, unsigned slot) const {
    return field_at(line, std::uint64_t{slot} * tag_bits_, tag_bits_);
  }
  unsigned code_bit(unsigned slot) const {
    return line_slots_ * tag_bits_ + slot * packing_.value_bits;
  }
  /// Never reads into the next line.
  std::uint64_t code_at(const char* line, unsigned slot) const {
    const unsigned byte = std::min<unsigned>(code_bit(slot) / 8, kLine - 8);
    return field_at(line + byte, 0, 63) >> (code_bit(slot) - 8 * byte) &
           low_bits(packing_.value_bits);
  }
  /// line_slots_ if it has none with this tag.
  unsigned slot_of(const char* line, std::uint64_t tag) const {
    unsigned found = 0;
    for (unsigned slot = 0; slot < line_slots_; ++slot)
      found |= unsigned{tag_at(line, slot) == tag} << slot;
    return std::countr_zero((found & ((1U << count(line)) - 1)) | 1U << line_slots_);
  }

  template <class Observe>
  std::optional<Place> locate(std::uint64_t hash, Observe&& observe) const {
    const std::uint64_t tag = first_tag(hash);
    Place place{scale(hash, packing_.buckets), 0};
    observe(line(place.bucket), kLine);
    place.slot = slot_of(line(place.bucket), tag);
    if (place.slot == line_slots_ && (state(line(place.bucket)) & spill_bit(tag)) != 0) {
      place.bucket = other_bucket(place.bucket, tag);
      observe(line(place.bucket), kLine);
      place.slot = slot_of(line(place.bucket), tag | 1);
    }
    return place.slot < line_slots_ ? std::optional(place) : std::nullopt;
  }

  void put(Place place, std::uint64_t tag, std::uint64_t code);
  void set_state(std::uint64_t bucket, unsigned bits);
  bool append(std::uint64_t bucket, std::uint64_t tag, std::uint64_t code);

  SeedPacking packing_{};
  const char* bytes_ = nullptr;
  unsigned tag_bits_ = 0;
  unsigned line_slots_ = 0;
};

}  // namespace snpdex::detail
