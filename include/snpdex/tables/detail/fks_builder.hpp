// Building an FKS table in expected linear time.
#pragma once

#include <utility>
#include <vector>

#include "snpdex/tables/detail/fks_bucket.hpp"

namespace snpdex::detail {

template <class Key, class Value>
struct FksArrays {
  std::uint64_t seed = 0;
  FlatArray<FksHeader> headers;
  FlatArray<FksSlot<Key, Value>> slots;
  std::size_t slots_used = 0;
};

template <class Key, class Value>
class FksBuilder {
 public:
  using Entry = std::pair<Key, Value>;

  static FksArrays<Key, Value> build(std::span<const Entry> entries, std::uint64_t seed) {
    check_fks_size(entries.size());
    if (entries.empty()) return {seed, {}, {}, 0};
    for (;; next_random(seed)) {
      FksBuilder builder(entries, seed);
      if (builder.fill()) return std::move(builder.out_);
    }
  }

 private:
  using Slot = FksSlot<Key, Value>;

  // Three keys a bucket put the headers under 3 bytes a key and still need only a few draws.
  static constexpr std::size_t kKeysPerBucket = 3;
  // Keys are first split into groups of this many buckets, so that the rest works in cache.
  static constexpr unsigned kGroupBits = 15;

  FksBuilder(std::span<const Entry> entries, std::uint64_t seed)
      : entries_(entries), hashes_(seed), bucket_(hashes_) {
    out_.seed = seed;
    out_.headers = FlatArray<FksHeader>(entries.size() / kKeysPerBucket + 1);
    // Spare slots come to 4.5% on average; running out of them is one more reason to redraw.
    spare_ = entries.size() / 16 + 64;
    out_.slots = FlatArray<Slot>(entries.size() + spare_);
  }

  std::size_t bucket_of(Key key) const {
    return reduce(hashes_.first(mix(key)), out_.headers.size());
  }

  /// The groups wait at the far end of the slot array, and finished buckets grow towards them.
  bool fill() {
    const std::size_t groups = (out_.headers.size() >> kGroupBits) + 1;
    std::vector<std::size_t> next(groups + 1);
    for (const Entry& entry : entries_) ++next[(bucket_of(entry.first) >> kGroupBits) + 1];
    next[0] = spare_;
    for (std::size_t g = 0; g < groups; ++g) next[g + 1] += next[g];
    for (const auto& [key, value] : entries_) {
      out_.slots[next[bucket_of(key) >> kGroupBits]++] = {key, value};
    }
    for (std::size_t g = 0; g < groups; ++g) {
      if (!fill_group(g, g == 0 ? spare_ : next[g - 1], next[g])) return false;
    }
    // E[Σb²] is below (1 + load)·n, so by Markov's inequality most draws pass.
    return squares_ < 2 * (1 + kKeysPerBucket) * entries_.size();
  }

  bool fill_group(std::size_t group, std::size_t begin, std::size_t end) {
    const std::size_t first = group << kGroupBits;
    const std::size_t buckets = std::min(std::size_t{1} << kGroupBits, out_.headers.size() - first);
    return sort_.each_bucket(
        out_.slots.span().subspan(begin, end - begin), buckets,
        [&](const Slot& slot) { return bucket_of(slot.key) - first; },
        [&](std::size_t b, auto keys) { return fill_bucket(keys, out_.headers[first + b], end); });
  }

  bool fill_bucket(std::span<const Slot> keys, FksHeader& header, std::size_t slot_limit) {
    const std::optional<std::uint16_t> shape = bucket_.shape_for(
        keys, [](const Slot& slot) { return mix(slot.key); }, FksHeader::kDraws);
    if (!shape) return false;
    const std::uint32_t size = FksHeader::slots_of(*shape & 63);
    if (out_.slots_used + size > slot_limit) return false;
    squares_ += keys.size() * keys.size();
    header.first_slot = static_cast<std::uint32_t>(out_.slots_used);
    header.shape = *shape;
    if (size > keys.size()) std::fill_n(&out_.slots[out_.slots_used], size, keys[0]);
    for (const Slot& slot : keys) {
      header.filter |= FksHeader::filter_bits(hashes_.first(mix(slot.key)));
      out_.slots[hashes_.slot(mix(slot.key), header)] = slot;
    }
    out_.slots_used += size;
    return true;
  }

  std::span<const Entry> entries_;
  FksHashes hashes_;
  FksBucket bucket_;
  FksArrays<Key, Value> out_;
  std::size_t spare_ = 0;
  std::uint64_t squares_ = 0;
  BucketSort<Slot> sort_;
};

}  // namespace snpdex::detail
