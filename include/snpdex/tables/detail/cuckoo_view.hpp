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
  /// The first slot that has the key, or kSlots. It holds the key only if it is below `count`.
  unsigned slot_with(Key key) const {
    unsigned slot = kSlots;
#pragma GCC unroll 8
    for (int i = kSlots - 1; i >= 0; --i) {
      unsigned here = i;
      asm("" : "+r"(here), "+r"(slot));  // or the compiler would branch, and mispredict
      slot = keys[i] == key ? here : slot;
    }
    return slot;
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
    unsigned slot = buckets_[at].slot_with(key);
    if (slot >= buckets_[at].count() && (buckets_[at].state & spill_bit(mixed)) != 0) {
      at = second_bucket(mixed);
      observe(&buckets_[at], sizeof(Bucket));
      slot = buckets_[at].slot_with(key);
    }
    if (slot >= buckets_[at].count()) return std::nullopt;
    return Place{at, slot};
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
    // One block's second buckets arrive while the next one's addresses are translated.
    constexpr std::size_t kBlock = kLookupBlock / 2;
    const CuckooView view = *this;  // which `on_hit` cannot change, so it stays in registers
    std::array<const Bucket*, kBlock> first;
    std::array<std::uint32_t, kBlock> spill;
    std::array<const Bucket*, kBlock> second;
    std::array<std::size_t, kBlock> spilled;
    std::array<std::size_t, 2 * kBlock> found;
    std::array<const Value*, 2 * kBlock> values;
    std::size_t waiting = 0;
    for (std::size_t start = 0; start < keys.size() || waiting > 0; start += kBlock) {
      const std::size_t count = std::min(kBlock, keys.size() - std::min(start, keys.size()));
      for (std::size_t i = 0; i < count; ++i) {
        const std::uint64_t mixed = mix(keys[start + i]);
        first[i] = &view.buckets_[view.first_bucket(mixed)];
        prefetch(first[i]);
        spill[i] = view.spill_bit(mixed);
      }
      // Hits and second looks are listed without a branch, since neither can be predicted.
      std::size_t hits = 0;
      const auto compare = [&](const Bucket& bucket, std::size_t at) {
        const unsigned slot = bucket.slot_with(keys[at]);
        const bool hit = slot < bucket.count();
        found[hits] = at;
        values[hits] = bucket.values.data() + slot;
        hits += hit;
        return hit;
      };
      for (std::size_t j = 0; j < waiting; ++j) compare(*second[j], spilled[j]);
      waiting = 0;
      for (std::size_t i = 0; i < count; ++i) {
        spilled[waiting] = start + i;
        waiting +=
            unsigned{!compare(*first[i], start + i)} & unsigned{(first[i]->state & spill[i]) != 0};
      }
      for (std::size_t j = 0; j < hits; ++j) on_hit(found[j], *values[j]);
      for (std::size_t j = 0; j < waiting; ++j) {
        second[j] = &view.buckets_[view.second_bucket(mix(keys[spilled[j]]))];
        prefetch(second[j]);
      }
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
