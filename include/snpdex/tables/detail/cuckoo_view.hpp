// Look-up in a cuckoo table whose buckets live elsewhere, such as in a mapped file.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "snpdex/tables/detail/line.hpp"

namespace snpdex::detail {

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

/// Where a key's second bucket lies. In the page of the first, it needs no second translation of an
/// address; one key in four still goes anywhere, to relieve the fuller pages. Index files have
/// kAnywhere.
enum class SecondBucket : std::uint8_t { kAnywhere, kMostlyNear };

/// Bits 3-31 of a bucket's state are a filter of the keys that have this as their first bucket but
/// were put in their second. It may hold stale bits, and never lacks one.
template <class Key, class Value>
class CuckooView {
 public:
  using Mapped = Value;
  using Bucket = Line<Key, Value>;
  static_assert(Bucket::kSlots >= 3, "a key and a value may take 20 bytes at most");

  CuckooView() = default;
  CuckooView(std::uint64_t seed, std::span<const Bucket> buckets, SecondBucket second)
      : seed_(seed), hashes_(seed), buckets_(buckets), second_(second) {}

  std::size_t first_bucket(std::uint64_t mixed) const {
    return reduce(hashes_.first(mixed), buckets_.size());
  }
  std::size_t second_bucket(std::uint64_t mixed) const {
    const std::uint64_t hash = hashes_.second(mixed);
    if constexpr (Bucket::kSlots < 5) return reduce(hash, buckets_.size());  // or it could not fill
    const std::size_t near = first_bucket(mixed) ^ (1 + reduce(hash, kPageBuckets - 1));
    const bool is_near =
        (second_ == SecondBucket::kMostlyNear) & ((hash >> 30 & 3) != 0) & (near < buckets_.size());
    return is_near ? near : reduce(hash, buckets_.size());
  }
  std::uint32_t spill_bit(std::uint64_t mixed) const { return hashes_.spill_bit(mixed); }

  const Bucket* first_line(std::uint64_t mixed) const { return &buckets_[first_bucket(mixed)]; }
  bool may_have_spilled(std::uint64_t mixed, std::uint32_t state) const {
    return (state & spill_bit(mixed)) != 0;
  }
  const Bucket* second_line(std::uint64_t mixed, std::uint32_t /*state*/) const {
    return &buckets_[second_bucket(mixed)];
  }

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
    if (slot >= buckets_[at].count() && may_have_spilled(mixed, buckets_[at].state)) {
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
    if (!buckets_.empty()) find_in_lines(*this, keys, on_hit);
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Bucket& bucket : buckets_) {
      for (unsigned i = 0; i < bucket.count(); ++i) visit(bucket.keys[i], bucket.values[i]);
    }
  }

  MultiplyShift first_hash() const { return hashes_.first; }
  std::uint64_t seed() const { return seed_; }
  SecondBucket second() const { return second_; }
  std::size_t bytes() const { return buckets_.size_bytes(); }
  std::span<const Bucket> buckets() const { return buckets_; }

 private:
  static constexpr std::size_t kPageBuckets = 64;

  std::uint64_t seed_ = 0;
  CuckooHashes hashes_;
  std::span<const Bucket> buckets_;
  SecondBucket second_ = SecondBucket::kMostlyNear;
};

}  // namespace snpdex::detail
