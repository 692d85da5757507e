// Look-up in a cuckoo table whose buckets live elsewhere, such as in a mapped file.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// One cache line. Entries fill the slots from 0, so no key is reserved for "empty".
template <class Key, class Value>
struct alignas(64) CuckooBucket {
  static constexpr unsigned kSlots = std::min<std::size_t>(60 / (sizeof(Key) + sizeof(Value)), 7);
  static_assert(kSlots >= 3, "a key and a value may take 20 bytes at most");

  std::array<Key, kSlots> keys;
  std::array<Value, kSlots> values;
  /// Bits 0-2: entries in use. Bits 3-31: a filter of the keys that have this as their first
  /// bucket but were put in their second. It may hold stale bits, and never lacks one.
  std::uint32_t state;

  unsigned count() const { return std::min(state & 7, kSlots); }
  /// Bit i is set if slot i holds the key.
  unsigned match(Key key) const {
    unsigned bits = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < kSlots; ++i) bits |= unsigned{keys[i] == key} << i;
    return bits & ((1U << (state & 7)) - 1);
  }
};

struct CuckooHashes {
  MultiplyShift first;
  MultiplyShift second;

  CuckooHashes() = default;
  explicit CuckooHashes(std::uint64_t seed)
      : first(MultiplyShift::draw(seed)), second(MultiplyShift::draw(seed)) {}
  std::uint32_t spill_bit(std::uint64_t mixed) const {
    return 8U << reduce(first(mixed) << 32, 29);
  }
};

template <class Key, class Value>
class CuckooView {
 public:
  using Bucket = CuckooBucket<Key, Value>;

  CuckooView() = default;
  CuckooView(std::uint64_t seed, std::span<const Bucket> buckets)
      : seed_(seed), hashes_(seed), buckets_(buckets) {}

  std::size_t first_bucket(std::uint64_t mixed) const {
    return reduce(hashes_.first(mixed), buckets_.size());
  }
  std::size_t second_bucket(std::uint64_t mixed) const {
    return reduce(hashes_.second(mixed), buckets_.size());
  }
  std::uint32_t spill_bit(std::uint64_t mixed) const { return hashes_.spill_bit(mixed); }

  struct Place {
    std::size_t bucket;
    unsigned slot;
  };

  /// `observe(address, bytes)` is called before each read of a bucket.
  template <class Observe = IgnoreReads>
  std::optional<Place> locate(Key key, Observe&& observe = {}) const {
    if (buckets_.empty()) return std::nullopt;
    const std::uint64_t mixed = mix(key);
    std::size_t at = first_bucket(mixed);
    observe(&buckets_[at], sizeof(Bucket));
    unsigned bits = buckets_[at].match(key);
    if (bits == 0 && (buckets_[at].state & spill_bit(mixed)) != 0) {
      at = second_bucket(mixed);
      observe(&buckets_[at], sizeof(Bucket));
      bits = buckets_[at].match(key);
    }
    if (bits == 0) return std::nullopt;
    return Place{at, static_cast<unsigned>(__builtin_ctz(bits))};
  }

  template <class Observe = IgnoreReads>
  std::optional<Value> find(Key key, Observe&& observe = {}) const {
    const std::optional<Place> place = locate(key, observe);
    if (!place) return std::nullopt;
    return buckets_[place->bucket].values[place->slot];
  }

  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    if (buckets_.empty()) return;
    for (std::size_t start = 0; start < keys.size(); start += kLookupBlock) {
      const std::span<const Key> block =
          keys.subspan(start, std::min(kLookupBlock, keys.size() - start));
      std::array<const Bucket*, kLookupBlock> buckets;
      std::array<std::uint8_t, kLookupBlock> spilled;
      std::array<std::uint8_t, kLookupBlock> found;
      std::array<const Value*, kLookupBlock> values;
      for (std::size_t i = 0; i < block.size(); ++i) {
        buckets[i] = &buckets_[first_bucket(mix(block[i]))];
        prefetch(buckets[i]);
      }
      // Hits and second looks are listed without a branch, since neither can be predicted.
      std::size_t hits = 0;
      const auto compare = [&](const Bucket& bucket, std::size_t i) {
        const unsigned bits = bucket.match(block[i]);
        found[hits] = static_cast<std::uint8_t>(i);
        values[hits] = bucket.values.data() + __builtin_ctz(bits | 1U << Bucket::kSlots);
        hits += bits != 0;
        return bits != 0;
      };
      std::size_t waiting = 0;
      for (std::size_t i = 0; i < block.size(); ++i) {
        spilled[waiting] = static_cast<std::uint8_t>(i);
        waiting += unsigned{!compare(*buckets[i], i)} &
                   unsigned{(buckets[i]->state & spill_bit(mix(block[i]))) != 0};
      }
      for (std::size_t j = 0; j < waiting; ++j) {
        buckets[j] = &buckets_[second_bucket(mix(block[spilled[j]]))];
        prefetch(buckets[j]);
      }
      for (std::size_t j = 0; j < hits; ++j) on_hit(start + found[j], *values[j]);
      hits = 0;
      for (std::size_t j = 0; j < waiting; ++j) compare(*buckets[j], spilled[j]);
      for (std::size_t j = 0; j < hits; ++j) on_hit(start + found[j], *values[j]);
    }
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Bucket& bucket : buckets_) {
      for (unsigned i = 0; i < bucket.count(); ++i) visit(bucket.keys[i], bucket.values[i]);
    }
  }

  MultiplyShift first_hash() const { return hashes_.first; }
  std::uint64_t seed() const { return seed_; }
  std::span<const Bucket> buckets() const { return buckets_; }

 private:
  std::uint64_t seed_ = 0;
  CuckooHashes hashes_;
  std::span<const Bucket> buckets_;
};

}  // namespace snpdex::detail
