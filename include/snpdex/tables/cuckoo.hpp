#pragma once

#include <stdexcept>
#include <utility>

#include "snpdex/tables/detail/cuckoo_view.hpp"

namespace snpdex {

/// A changing map from unsigned integers to small, trivially copyable values: cuckoo hashing
/// with cache-line buckets. A look-up or an erase reads at most two buckets, and most read one.
template <class Key, class Value>
class CuckooTable {
  static_assert(std::is_unsigned_v<Key> && sizeof(Key) <= 8);
  using Bucket = detail::CuckooBucket<Key, Value>;

 public:
  /// An empty table that takes `expected` keys without growing.
  explicit CuckooTable(std::size_t expected = 0, std::uint64_t seed = detail::kDefaultSeed) {
    allocate(slots_for(expected, kBuiltLoad), seed);
  }

  /// A table of known size. Of entries with the same key, the last stays.
  explicit CuckooTable(std::span<const std::pair<Key, Value>> entries,
                       std::uint64_t seed = detail::kDefaultSeed)
      : CuckooTable(entries.size(), seed) {
    constexpr std::size_t kBlock = detail::kLookupBlock / 2;
    for (std::size_t start = 0; start < entries.size(); start += kBlock) {
      const auto block = entries.subspan(start, std::min(kBlock, entries.size() - start));
      for (const auto& entry : block) {
        detail::prefetch(&buckets_[view_.first_bucket(entry.first)]);
        detail::prefetch(&buckets_[view_.second_bucket(entry.first)]);
      }
      for (const auto& [key, value] : block) insert(key, value);
    }
  }

  CuckooTable(CuckooTable&& other) noexcept { *this = std::move(other); }
  CuckooTable& operator=(CuckooTable&& other) noexcept {
    std::swap(buckets_, other.buckets_);
    std::swap(view_, other.view_);
    std::swap(size_, other.size_);
    return *this;
  }

  std::optional<Value> find(Key key) const { return view_.find(key); }

  /// Calls `on_hit(i, value)` once for each keys[i] that is present, in no fixed order.
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    view_.find_batch(keys, on_hit);
  }

  /// Calls `visit(key, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    view_.for_each(visit);
  }

  /// Sets the key's value. Returns whether the key is new.
  bool insert(Key key, Value value) {
    if (const auto at = view_.locate(key)) {
      buckets_[at->bucket].values[at->slot] = value;
      return false;
    }
    if (100 * (size_ + 1) > kMaxLoad * view_.slots()) resize(slots_for(size_ + 1, kResizedLoad));
    while (!add(key, value)) resize(a_little_more(view_.slots()));
    return true;
  }

  /// Returns whether the key was there.
  bool erase(Key key) {
    const auto at = view_.locate(key);
    if (!at) return false;
    Bucket& bucket = buckets_[at->bucket];
    const unsigned last = bucket.count() - 1;
    bucket.set(at->slot, bucket.keys[last], bucket.values[last]);
    --bucket.state;
    --size_;
    if (100 * size_ < kMinLoad * view_.slots() && view_.slots() > kKeptSlots)
      resize(slots_for(size_, kResizedLoad));
    return true;
  }

  /// Draws new hash functions and moves every entry.
  void rehash() { resize(view_.slots()); }

  std::size_t size() const { return size_; }
  /// The memory that the table has allocated.
  std::size_t bytes() const { return buckets_.bytes(); }

  /// Not part of the stable interface.
  const detail::CuckooView<Key, Value>& detail_view() const { return view_; }

 private:
  // Loads in percent. Buckets of three fill to 96% and larger ones further, but paths get long.
  static constexpr std::size_t kBuiltLoad = 84;
  static constexpr std::size_t kMaxLoad = 92;
  static constexpr std::size_t kResizedLoad = 55;
  static constexpr std::size_t kMinLoad = 25;
  // Or a table of a few keys would resize at each change.
  static constexpr std::size_t kKeptSlots = 64 * Bucket::kSlots;
  static constexpr unsigned kMaxSearch = 512;  // buckets that one insertion may visit

  static std::size_t slots_for(std::size_t keys, std::size_t load) {
    if (keys / (load * Bucket::kSlots) >= UINT32_MAX / 100)
      throw std::length_error("too many keys");
    return (100 * keys + load - 1) / load;
  }
  static std::size_t a_little_more(std::size_t slots) { return slots + slots / 16 + 1; }

  void allocate(std::size_t slots, std::uint64_t seed) {
    buckets_ = detail::FlatArray<Bucket>((slots + Bucket::kSlots - 1) / Bucket::kSlots);
    view_ = {seed, buckets_.span()};
  }

  /// Adds a key that is absent. Searches breadth first for a free slot, and only then moves entries
  /// along the path to it, so a failure changes nothing. A shortest path never passes a bucket
  /// twice.
  bool add(Key key, const Value& value) {
    struct Step {
      std::size_t bucket;
      unsigned parent;
      unsigned slot;  // in the parent, of the entry that would move here
    };
    std::array<Step, kMaxSearch> steps;
    steps[0] = {view_.first_bucket(key), 0, 0};
    steps[1] = {view_.second_bucket(key), 0, 0};
    for (unsigned head = 0, tail = 2; head < tail; ++head) {
      Bucket& bucket = buckets_[steps[head].bucket];
      if (unsigned slot = bucket.count(); slot < Bucket::kSlots) {
        ++bucket.state;
        for (; head >= 2; slot = steps[head].slot, head = steps[head].parent) {
          const Bucket& from = buckets_[steps[steps[head].parent].bucket];
          put({steps[head].bucket, slot}, from.keys[steps[head].slot],
              from.values[steps[head].slot]);
        }
        put({steps[head].bucket, slot}, key, value);
        ++size_;
        return true;
      }
      for (unsigned slot = 0; slot < Bucket::kSlots && tail < kMaxSearch; ++slot) {
        std::size_t other = view_.first_bucket(bucket.keys[slot]);
        if (other == steps[head].bucket) other = view_.second_bucket(bucket.keys[slot]);
        detail::prefetch(&buckets_[other]);
        steps[tail++] = {other, head, slot};
      }
    }
    return false;
  }

  void put(detail::CuckooSlot at, Key key, const Value& value) {
    buckets_[at.bucket].set(at.slot, key, value);
    if (const std::size_t first = view_.first_bucket(key); first != at.bucket)
      buckets_[first].state |= view_.spill_bit(key);
  }

  /// The old buckets stay whole until the new ones hold everything.
  void resize(std::size_t slots) {
    for (std::uint64_t seed = view_.seed();; slots = a_little_more(slots)) {
      CuckooTable next;
      seed = detail::next_random(seed);
      next.allocate(slots, seed);
      bool whole = true;
      for_each([&](Key key, const Value& value) { whole = whole && next.add(key, value); });
      if (whole) {
        *this = std::move(next);
        return;
      }
    }
  }

  detail::FlatArray<Bucket> buckets_;
  detail::CuckooView<Key, Value> view_;
  std::size_t size_ = 0;
};

}  // namespace snpdex
