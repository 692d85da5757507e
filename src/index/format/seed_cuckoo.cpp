#include "index/format/seed_cuckoo.hpp"

#include <tuple>

namespace snpdex::detail {

void SeedCuckoo::put(Place place, std::uint64_t tag, std::uint64_t code) {
  // In a copy, so that no word is written across the line's end.
  std::array<char, kLine + 8> copy{};
  std::memcpy(copy.data(), line(place.bucket), kLine);
  set_field(copy.data(), std::uint64_t{place.slot} * tag_bits_, tag_bits_, tag);
  set_field(copy.data(), code_bit(place.slot), packing_.value_bits, code);
  std::memcpy(const_cast<char*>(line(place.bucket)), copy.data(), kLine);
}

void SeedCuckoo::set_state(std::uint64_t bucket, unsigned bits) {
  const auto stored = static_cast<std::uint16_t>(bits);
  std::memcpy(const_cast<char*>(line(bucket)) + kSlotBits / 8, &stored, sizeof stored);
}

bool SeedCuckoo::append(std::uint64_t bucket, std::uint64_t tag, std::uint64_t code) {
  const unsigned used = count(line(bucket));
  if (used == line_slots_) return false;
  const unsigned before = state(line(bucket));
  put({bucket, used}, tag, code);
  set_state(bucket, before + 1);
  return true;
}

bool SeedCuckoo::insert_at_home(std::uint64_t hash, SeedValue value) {
  return append(scale(hash, packing_.buckets), first_tag(hash), packing_.encode(value));
}

/// A random walk: the key takes a slot of its other bucket, and that slot's key moves on.
bool SeedCuckoo::insert(std::uint64_t hash, SeedValue value) {
  constexpr int kMaxMoves = 2000;  // at a load of 97%, a walk takes about ten
  std::uint64_t bucket = scale(hash, packing_.buckets);
  std::uint64_t tag = first_tag(hash);
  std::uint64_t code = packing_.encode(value);
  std::uint64_t random = hash;
  for (int moves = 0; !append(bucket, tag, code); ++moves) {
    if (moves == kMaxMoves) return false;
    if (moves > 0) {
      const Place place{bucket, static_cast<unsigned>(reduce(next_random(random), line_slots_))};
      const std::pair moved(tag_at(line(bucket), place.slot), code_at(line(bucket), place.slot));
      put(place, tag, code);
      std::tie(tag, code) = moved;
    }
    if ((tag & 1) == 0) set_state(bucket, state(line(bucket)) | spill_bit(tag));
    bucket = other_bucket(bucket, tag);
    tag ^= 1;
  }
  return true;
}

}  // namespace snpdex::detail
