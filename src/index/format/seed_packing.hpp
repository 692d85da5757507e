// Seeds in about 60 bits each, where key and value would take 112.
//
// A key's hash can be undone, so it stands for the key. Its top bits choose a bucket, and only the
// rest need be stored: a look-up is still exact. A value takes the bits that this genome needs.
#pragma once

#include <bit>

#include "index/format/seed_format.hpp"
#include "keys/seeds.hpp"
#include "snpdex/tables/detail/hash.hpp"

namespace snpdex::detail {

/// The top of the 128-bit product: scales a hash to [0, range).
constexpr std::uint64_t scale(std::uint64_t hash, std::uint64_t range) {
  return static_cast<std::uint64_t>(static_cast<unsigned __int128>(hash) * range >> 64);
}

/// A key's 49 free bits, mixed, in the top of a word; under them, whether the seed is short.
class SeedHash {
 public:
  static constexpr unsigned kSpareBits = 15;

  static constexpr std::uint64_t of(std::uint64_t key) {
    const std::uint64_t is_short = key >> 32 & 1;
    // The bit that picks the strand is always 0. Bit 19 of a short key is too.
    const std::uint64_t freed =
        is_short != 0 ? key | (key >> kMiddle & 1) << kShortSeedLength : key;
    const std::uint64_t bits = (freed & kHighPlane) | (freed & kAboveMiddle) << (kSpareBits - 1) |
                               (freed & low_bits(kMiddle)) << kSpareBits;
    return fold(bits * kFirst) * kSecond | is_short << (kSpareBits - 1);
  }

  static constexpr std::uint64_t key(std::uint64_t hash) {
    constexpr std::uint64_t kUndoFirst = inverse_of(kFirst);
    constexpr std::uint64_t kUndoSecond = inverse_of(kSecond);
    const std::uint64_t bits = fold((hash & ~low_bits(kSpareBits)) * kUndoSecond) * kUndoFirst;
    const std::uint64_t key = (bits & kHighPlane) | (bits >> (kSpareBits - 1) & kAboveMiddle) |
                              (bits >> kSpareBits & low_bits(kMiddle));
    if (!is_short(hash)) return key;
    const std::uint64_t moved = key >> kShortSeedLength & 1;
    return (key ^ moved << kShortSeedLength) | moved << kMiddle | kShortSeedTag;
  }

  static constexpr bool is_short(std::uint64_t hash) { return (hash >> (kSpareBits - 1) & 1) != 0; }

 private:
  static constexpr int kMiddle = kSeedLength / 2;
  static constexpr std::uint64_t kHighPlane = ~low_bits(64 - kSeedLength);
  static constexpr std::uint64_t kAboveMiddle = low_bits(kSeedLength) & ~low_bits(kMiddle + 1);
  static constexpr std::uint64_t kFirst = 0xbf58476d1ce4e5b9;
  static constexpr std::uint64_t kSecond = 0x94d049bb133111eb;

  /// Its own inverse.
  static constexpr std::uint64_t fold(std::uint64_t bits) {
    return bits ^ (bits >> 25 & ~low_bits(kSpareBits));
  }
};

/// Follows a packed table's bytes.
struct SeedPacking {
  std::uint64_t keys;
  std::uint64_t buckets;
  std::uint64_t single_codes;  ///< Value codes below this are those of seeds with one locus.
  std::uint16_t spare_bits;    ///< Under a hash: 15, or 14 if there are short seeds.
  std::uint16_t remainder_bits;
  std::uint16_t value_bits;
  std::uint16_t page_buckets;  ///< Of an FKS table.

  /// Enough for the hashes of one of at least so many buckets to differ.
  void fit_remainder(std::uint64_t least_buckets) {
    remainder_bits =
        static_cast<std::uint16_t>(std::bit_width((UINT64_MAX >> spare_bits) / least_buckets));
  }
  std::uint64_t remainder(std::uint64_t hash) const {
    return hash >> spare_bits & ((std::uint64_t{1} << remainder_bits) - 1);
  }
  /// The least hash of a bucket, without its spare bits.
  std::uint64_t bucket_start(std::uint64_t bucket) const {
    return static_cast<std::uint64_t>(
        ((static_cast<unsigned __int128>(bucket) << (64 - spare_bits)) + buckets - 1) / buckets);
  }
  std::uint64_t hash(std::uint64_t start, std::uint64_t rest) const {
    return (start + ((rest - start) & low_bits(remainder_bits))) << spare_bits;
  }

  std::uint64_t encode(SeedValue value) const {
    const std::uint64_t partly = value.partly_listed() ? 1 : 0;
    if (value.count() == 1) return value.target() << 1 | partly;
    return single_codes + (value.target() << 5 | (std::max(value.count(), 1U) - 1) << 1 | partly);
  }
  SeedValue decode(std::uint64_t code) const {
    const bool single = code < single_codes;
    const std::uint64_t rest = code - single_codes;
    const unsigned others = rest >> 1 & 15;
    return SeedValue::make((single ? code >> 1 : rest >> 5) & low_bits(41),
                           single ? 1 : others + (others > 0 ? 1 : 0), (code & 1) != 0);
  }
};
static_assert(kMaxLoci == 16, "a value code has four bits for the count");

inline void set_field(char* bytes, std::uint64_t bit, unsigned width, std::uint64_t value) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes + bit / 8, sizeof word);
  word ^= ((word >> bit % 8 ^ value) & low_bits(static_cast<int>(width))) << bit % 8;
  std::memcpy(bytes + bit / 8, &word, sizeof word);
}

/// A key of a batch that a table has.
struct SeedMatch {
  std::uint32_t index;
  SeedValue value;
};

}  // namespace snpdex::detail
