#pragma once

#include <stdexcept>
#include <utility>

#include "snpdex/tables/detail/cuckoo_view.hpp"
#include "snpdex/tables/detail/sweep.hpp"

namespace snpdex {

/// A changing map from unsigned integers to small, trivially copyable values: cuckoo hashing
/// with cache-line buckets. A look-up or an erase reads at most two buckets, and most read one.
template <class Key, class Value>
class CuckooTable {
  static_assert(std::is_unsigned_v<Key> && sizeof(Key) <= 8);
  using View = detail::CuckooView<Key, Value>;
  using Bucket = typename View::Bucket;

 public:
  /// An empty table that takes `expected` keys without growing.
  explicit CuckooTable(std::size_t expected = 0, std::uint64_t seed = detail::kDefaultSeed)
      : buckets_(buckets_for(expected, kBuiltLoad)),
        view_(seed, buckets_.span(), detail::SecondBucket::kMostlyNear) {}

  /// A table of known size. Of entries with the same key, the last stays.
  explicit CuckooTable(std::span<const std::pair<Key, Value>> entries,
                       std::uint64_t seed = detail::kDefaultSeed)
      : CuckooTable(entries, seed, detail::SecondBucket::kMostlyNear) {}

  /// Not part of the stable interface.
  CuckooTable(std::span<const std::pair<Key, Value>> entries, std::uint64_t seed,
              detail::SecondBucket second)
      : buckets_(buckets_for(entries.size(), kBuiltLoad)), view_(seed, buckets_.span(), second) {
    constexpr std::size_t kBlock = detail::kLookupBlock / 2;
    for (std::size_t start = 0; start < entries.size(); start += kBlock) {
      const auto block = entries.subspan(start, std::min(kBlock, entries.size() - start));
      for (const auto& entry : block) request_buckets(entry.first);
      for (const auto& [key, value] : block) insert(key, value);
    }
  }

  CuckooTable(CuckooTable&& other) noexcept { *this = std::move(other); }
  CuckooTable& operator=(CuckooTable&& other) noexcept {
    std::swap(buckets_, other.buckets_);
    std::swap(size_, other.size_);
    std::swap(view_, other.view_);
    return *this;
  }

  std::optional<Value> find(Key key) const { return view_.find(key); }

  /// Calls `on_hit(i, value)` once for each keys[i] that is present, in no fixed order.
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    const auto find = [this](auto some, auto&& report) { view_.find_batch(some, report); };
    detail::sweep(keys, bytes(), view_.first_hash(), find, on_hit);
  }

  /// Calls `visit(key, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    view_.for_each(visit);
  }

  /// Sets the key's value. Returns whether the key is new.
  bool insert(Key key, Value value) {
    if (const auto place = view_.locate(key)) {
      buckets_[place->bucket].values[place->slot] = value;
      return false;
    }
    if (100 * (size_ + 1) > kMaxLoad * capacity()) resize(buckets_for(size_ + 1, kResizedLoad));
    while (!place(key, value)) resize(buckets_.size() + buckets_.size() / 16 + 1);
    return true;
  }

  /// Returns whether the key was there.
  bool erase(Key key) {
    const auto place = view_.locate(key);
    if (!place) return false;
    Bucket& bucket = buckets_[place->bucket];
    const unsigned last = bucket.count() - 1;
    bucket.keys[place->slot] = bucket.keys[last];
    bucket.values[place->slot] = bucket.values[last];
    bucket.keys[last] = {};
    bucket.values[last] = {};
    --bucket.state;
    --size_;
    if (100 * size_ < kMinLoad * capacity() && buckets_.size() > kKeptBuckets) {
      resize(buckets_for(size_, kResizedLoad));
    }
    return true;
  }

  /// Draws new hash functions and moves every entry.
  void rehash() { resize(buckets_.size()); }

  std::size_t size() const { return size_; }
  /// The memory that the table has allocated.
  std::size_t bytes() const { return buckets_.bytes(); }

  /// Not part of the stable interface.
  const View& detail_view() const { return view_; }

 private:
  // Loads in percent. Buckets of three fill to 96% and larger ones further, but paths get long.
  static constexpr std::size_t kBuiltLoad = 84;  // 15.2 bytes for 8-byte keys and 4-byte values
  static constexpr std::size_t kMaxLoad = 92;
  static constexpr std::size_t kResizedLoad = 55;
  static constexpr std::size_t kMinLoad = 25;
  // Or a table of a few keys would resize at each change.
  static constexpr std::size_t kKeptBuckets = 64;
  static constexpr unsigned kMaxSearch = 512;  // buckets that one insertion may visit

  static std::size_t buckets_for(std::size_t keys, std::size_t load) {
    const std::size_t per_100_buckets = load * Bucket::kSlots;
    if (keys / per_100_buckets >= UINT32_MAX / 100) throw std::length_error("too many keys");
    return (100 * keys + per_100_buckets - 1) / per_100_buckets;
  }
  std::size_t capacity() const { return buckets_.size() * Bucket::kSlots; }

  void request_buckets(Key key) const {
    detail::prefetch(view_.first_line(detail::mix(key)));
    detail::prefetch(&buckets_[view_.second_bucket(detail::mix(key))]);
  }

  /// The old buckets stay whole until the new ones hold everything.
  void resize(std::size_t count) {
    for (std::uint64_t seed = view_.seed();; count += count / 16 + 1) {
      CuckooTable next;
      next.buckets_ = detail::FlatArray<Bucket>(count);
      seed = detail::next_random(seed);
      next.view_ = View(seed, next.buckets_.span(), view_.second());
      bool whole = true;
      for_each([&](Key key, Value value) { whole = whole && next.place(key, value); });
      if (whole) {
        *this = std::move(next);
        return;
      }
    }
  }

  void put(std::size_t at, unsigned slot, Key key, Value value) {
    buckets_[at].keys[slot] = key;
    buckets_[at].values[slot] = value;
    const std::uint64_t mixed = detail::mix(key);
    const std::size_t home = view_.first_bucket(mixed);
    if (home != at) buckets_[home].state |= view_.spill_bit(mixed);
  }

  /// Searches breadth first for a free slot, and only then moves entries along the path to it,
  /// so a failure changes nothing. A shortest path never passes a bucket twice.
  bool place(Key key, Value value) {
    struct Step {
      std::uint32_t bucket;
      std::uint16_t parent;
      std::uint16_t slot;  // in the parent, of the entry that would move here
    };
    std::array<Step, kMaxSearch> steps;
    const auto visit = [&](unsigned i, std::size_t bucket, unsigned parent, unsigned slot) {
      steps[i] = {static_cast<std::uint32_t>(bucket), static_cast<std::uint16_t>(parent),
                  static_cast<std::uint16_t>(slot)};
    };
    visit(0, view_.first_bucket(detail::mix(key)), 0, 0);
    visit(1, view_.second_bucket(detail::mix(key)), 0, 0);
    for (unsigned head = 0, tail = 2; head < tail; ++head) {
      Bucket& bucket = buckets_[steps[head].bucket];
      if (unsigned slot = bucket.count(); slot < Bucket::kSlots) {
        ++bucket.state;
        for (; head >= 2; slot = steps[head].slot, head = steps[head].parent) {
          const Bucket& from = buckets_[steps[steps[head].parent].bucket];
          put(steps[head].bucket, slot, from.keys[steps[head].slot], from.values[steps[head].slot]);
        }
        put(steps[head].bucket, slot, key, value);
        ++size_;
        return true;
      }
      for (unsigned slot = 0; slot < Bucket::kSlots && tail < kMaxSearch; ++slot) {
        const std::uint64_t mixed = detail::mix(bucket.keys[slot]);
        const std::size_t first = view_.first_bucket(mixed);
        const std::size_t other = first == steps[head].bucket ? view_.second_bucket(mixed) : first;
        detail::prefetch(&buckets_[other]);
        visit(tail++, other, head, slot);
      }
    }
    return false;
  }

  detail::FlatArray<Bucket> buckets_;
  std::size_t size_ = 0;
  View view_;
};

}  // namespace snpdex
