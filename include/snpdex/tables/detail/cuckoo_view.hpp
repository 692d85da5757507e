// Where a cuckoo table keeps a key. The buckets live elsewhere, such as in a mapped file.
//
// Bits 3-31 of a bucket's state are a filter of the keys that have this as their first bucket but
// were put in their second. It may hold stale bits, and never lacks one.
#pragma once

#include <cstdint>
#include <span>

#include "snpdex/tables/detail/line_search.hpp"
#include "snpdex/tables/detail/short_keys.hpp"

namespace snpdex::detail {

/// What both layouts share.
template <class TheBucket>
class CuckooLines {
 public:
  using Bucket = TheBucket;

  CuckooLines() = default;
  CuckooLines(std::uint64_t seed, std::span<const Bucket> buckets)
      : seed_(seed),
        first_(MultiplyShift::draw(seed)),
        second_(MultiplyShift::draw(seed)),
        buckets_(buckets) {}

  MultiplyShift first_hash() const { return first_; }
  MultiplyShift second_hash() const { return second_; }
  std::uint64_t seed() const { return seed_; }
  std::span<const Bucket> lines() const { return buckets_; }

 protected:
  std::size_t bucket_of(std::uint64_t hash) const { return reduce(hash, buckets_.size()); }
  static std::uint32_t filter_bit(std::uint64_t hash) { return 8U << reduce(hash << 32, 29); }

 private:
  std::uint64_t seed_ = 0;
  MultiplyShift first_;
  MultiplyShift second_;
  std::span<const Bucket> buckets_;
};

/// Whole keys, with two independent buckets. Index files have this layout.
template <class Key, class Value>
class CuckooView : public CuckooLines<Line<Key, Value>> {
 public:
  using CuckooLines<Line<Key, Value>>::CuckooLines;
  using Place = Spot<Key>;
  static_assert(Line<Key, Value>::kSlots >= 3, "a key and a value may take 20 bytes at most");
  static constexpr std::size_t kBucketMultiple = 1;

  Place first_spot(Key key) const { return {this->bucket_of(this->first_hash()(mix(key))), key}; }
  Place second_spot(Place first, std::uint32_t /*state*/ = 0) const {
    return {this->bucket_of(this->second_hash()(mix(first.tag))), first.tag};
  }
  bool is_first(Place spot) const { return spot.line == first_spot(spot.tag).line; }
  Place other_spot(Place spot) const {
    return is_first(spot) ? second_spot(spot) : first_spot(spot.tag);
  }
  std::uint32_t spill_bit(Key key) const { return this->filter_bit(this->first_hash()(mix(key))); }
  bool may_have_spilled(Place first, std::uint32_t state) const {
    return (state & spill_bit(first.tag)) != 0;
  }
  Key key_at(Place spot) const { return spot.tag; }
};

/// Short keys, marked 1 in their second bucket. Either bucket follows from the other and the tag.
///
/// A second bucket in the page of the first needs no second translation of an address. One key in
/// four still goes anywhere, to relieve the fuller pages.
template <class Key, class Value>
class ShortCuckooView : public CuckooLines<Line<Key, Value, ShortKeys>> {
 public:
  using CuckooLines<Line<Key, Value, ShortKeys>>::CuckooLines;
  using Place = Spot<std::uint64_t>;
  static constexpr std::size_t kBucketMultiple = kPageLines;

  Place first_spot(Key key) const {
    const std::uint64_t hash = this->first_hash()(mix(key));
    return {this->bucket_of(hash), remainder_of(hash)};
  }
  Place second_spot(Place first, std::uint32_t /*state*/ = 0) const { return other_spot(first); }
  bool is_first(Place spot) const { return spot.tag < tag_mark(1); }
  Place other_spot(Place spot) const {
    const std::uint64_t hash = this->second_hash()(remainder_of(spot.tag));
    const std::size_t sum = this->bucket_of(hash);  // of two far buckets, modulo their number
    const auto when = [](bool condition, std::size_t value) {  // a branch would be mispredicted
      return value & -static_cast<std::size_t>(condition);
    };
    const std::size_t far = sum - spot.line + when(sum < spot.line, this->lines().size());
    const std::size_t near = spot.line ^ (1 + reduce(hash, kPageLines - 1));
    return {near ^ when((hash >> 30 & 3) == 0, near ^ far), spot.tag ^ tag_mark(1)};
  }
  std::uint32_t spill_bit(std::uint64_t tag) const { return this->filter_bit(tag); }
  bool may_have_spilled(Place first, std::uint32_t state) const {
    return (state & spill_bit(first.tag)) != 0;
  }
  Key key_at(Place spot) const {
    const std::size_t first = is_first(spot) ? spot.line : other_spot(spot).line;
    return restore_key(this->first_hash(), first, this->lines().size(), spot.tag);
  }
};

template <class View, class Visit>
void for_each_in_cuckoo(const View& view, Visit&& visit) {
  for (std::size_t at = 0; at < view.lines().size(); ++at) {
    const auto& bucket = view.lines()[at];
    for (unsigned i = 0; i < bucket.count(); ++i) {
      const auto key = view.key_at({at, bucket.tags.get(i)});
      visit(key, bucket.values[i]);
    }
  }
}

}  // namespace snpdex::detail
