// Look-up in a cuckoo table whose buckets live elsewhere, such as in a mapped file.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// Fills a cache line. Entries fill the slots from 0, so no key is reserved for "empty".
template <class Key, class Value>
struct alignas(64) CuckooBucket {
  static constexpr unsigned kSlots = std::min<std::size_t>(60 / (sizeof(Key) + sizeof(Value)), 7);
  static_assert(kSlots >= 3, "a key and a value may take 20 bytes at most");

  std::array<Key, kSlots> keys;
  std::array<Value, kSlots> values;
  /// Bits 0-2: entries in use. The rest are a filter of the keys that have this as their first
  /// bucket but were put in their second. It may hold stale bits, and never lacks one.
  std::uint32_t state;

  unsigned count() const { return std::min(state & 7, kSlots); }

  void set(unsigned slot, Key key, const Value& value) {
    keys[slot] = key;
    values[slot] = value;
  }

  /// The first slot that has the key, or kSlots. It holds an entry only if it is below `count`.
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

struct CuckooSlot {
  std::size_t bucket;
  unsigned slot;
};

template <class Key, class Value>
class CuckooView {
 public:
  using Bucket = CuckooBucket<Key, Value>;

  CuckooView() = default;
  CuckooView(std::uint64_t seed, std::span<const Bucket> buckets)
      : seed_(seed),
        first_(MultiplyShift::draw(seed)),
        second_(MultiplyShift::draw(seed)),
        buckets_(buckets) {}

  std::size_t first_bucket(Key key) const { return reduce(first_(mix(key)), buckets_.size()); }
  std::size_t second_bucket(Key key) const { return reduce(second_(mix(key)), buckets_.size()); }
  /// The key's bit in the filter of its first bucket.
  std::uint32_t spill_bit(Key key) const { return 8U << reduce(first_(mix(key)) << 32, 29); }

  /// `observe(address, bytes)` is called before each read of a bucket.
  template <class Observe = IgnoreReads>
  std::optional<CuckooSlot> locate(Key key, Observe&& observe = {}) const {
    if (buckets_.empty()) return std::nullopt;
    const auto look = [&](std::size_t bucket) {
      observe(&buckets_[bucket], sizeof(Bucket));
      return CuckooSlot{bucket, buckets_[bucket].slot_with(key)};
    };
    CuckooSlot at = look(first_bucket(key));
    if (!holds_entry(at) && may_have_spilled(at.bucket, key)) at = look(second_bucket(key));
    return holds_entry(at) ? std::optional(at) : std::nullopt;
  }

  template <class Observe = IgnoreReads>
  std::optional<Value> find(Key key, Observe&& observe = {}) const {
    const std::optional<CuckooSlot> at = locate(key, observe);
    if (!at) return std::nullopt;
    return buckets_[at->bucket].values[at->slot];
  }

  /// A block's first buckets are all requested before any is read, and then its second ones.
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    struct Look {
      std::size_t key;
      std::size_t bucket;
    };
    for (std::size_t start = 0; start < keys.size() && !buckets_.empty(); start += kLookupBlock) {
      std::array<Look, kLookupBlock> looks;
      std::size_t count = std::min(kLookupBlock, keys.size() - start);
      for (std::size_t i = 0; i < count; ++i) looks[i] = {start + i, first_bucket(keys[start + i])};
      for (const bool is_first : {true, false}) {
        const auto waiting = std::span(looks).first(std::exchange(count, 0));
        for (const Look look : waiting) prefetch(&buckets_[look.bucket]);
        for (const auto [i, bucket] : waiting) {
          if (const CuckooSlot at{bucket, buckets_[bucket].slot_with(keys[i])}; holds_entry(at)) {
            on_hit(i, buckets_[bucket].values[at.slot]);
          } else if (is_first && may_have_spilled(bucket, keys[i])) {
            looks[count++] = {i, second_bucket(keys[i])};
          }
        }
      }
    }
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Bucket& bucket : buckets_) {
      for (unsigned i = 0; i < bucket.count(); ++i) visit(bucket.keys[i], bucket.values[i]);
    }
  }

  std::uint64_t seed() const { return seed_; }
  std::span<const Bucket> buckets() const { return buckets_; }
  std::size_t slots() const { return buckets_.size() * Bucket::kSlots; }

 private:
  bool holds_entry(CuckooSlot at) const { return at.slot < buckets_[at.bucket].count(); }
  bool may_have_spilled(std::size_t first, Key key) const {
    return (buckets_[first].state & spill_bit(key)) != 0;
  }

  std::uint64_t seed_ = 0;
  MultiplyShift first_;
  MultiplyShift second_;
  std::span<const Bucket> buckets_;
};

}  // namespace snpdex::detail
