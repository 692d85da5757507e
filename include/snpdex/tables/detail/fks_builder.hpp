// Building an FKS table in expected linear time.
#pragma once

#include <utility>
#include <vector>

#include <bitset>
#include <stdexcept>
#include <vector>

#include "snpdex/tables/detail/fks_view.hpp"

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
    if (entries.size() > kMostKeys) throw std::length_error("too many keys for an FKS table");
    if (entries.empty()) return {seed, {}, {}, 0};
    for (;; next_random(seed)) {
      FksBuilder builder(entries, seed);
      if (builder.fill()) return std::move(builder.out_);
    }
  }

 private:
  using Slot = FksSlot<Key, Value>;

  static constexpr std::size_t kMostKeys = 3'500'000'000;  // slot numbers are 32 bits
  // Three keys a bucket put the headers under 3 bytes a key and still need only a few draws.
  static constexpr std::size_t kKeysPerBucket = 3;
  // Keys are first split into groups of this many buckets, so that the rest works in cache.
  static constexpr unsigned kGroupBits = 15;

  FksBuilder(std::span<const Entry> entries, std::uint64_t seed)
      : entries_(entries), hashes_(seed) {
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
    const auto waiting = out_.slots.span().subspan(begin, end - begin);
    ends_.assign(buckets + 1, 0);  // a counting sort
    for (const Slot& slot : waiting) ++ends_[bucket_of(slot.key) - first + 1];
    for (std::size_t b = 0; b < buckets; ++b) ends_[b + 1] += ends_[b];
    sorted_.resize(waiting.size());
    for (const Slot& slot : waiting) sorted_[ends_[bucket_of(slot.key) - first]++] = slot;
    for (std::size_t b = 0, from = 0; b < buckets; from = ends_[b++]) {
      const std::span<const Slot> own(sorted_.data() + from, ends_[b] - from);
      if (!own.empty() && !fill_bucket(own, out_.headers[first + b], end)) return false;
    }
    return true;
  }

  /// The first `draw << 6 | size code` under which no two keys collide, if there is one.
  std::optional<std::uint16_t> shape_for(std::span<const Slot> keys) {
    const auto count = static_cast<unsigned>(std::min(keys.size(), mixed_.size()));
    for (unsigned i = 0; i < count; ++i) {
      mixed_[i] = mix(keys[i].key);
      if (std::find(mixed_.data(), &mixed_[i], mixed_[i]) != &mixed_[i])
        throw std::invalid_argument("an FKS table needs distinct keys");
    }
    if (count > FksHeader::kMaxKeys) return std::nullopt;
    // b slots take b^b/b! draws, so larger buckets start with slack. The last code gives at
    // least b² slots, where a draw succeeds half the time.
    for (unsigned code = std::min(count < 6 ? count : 2 * count - 5, 32U); code < 64; ++code) {
      for (unsigned draw = 0; draw < FksHeader::kDraws; ++draw) {
        if (injective(count, FksHeader::slots_of(code), hashes_.multiplier(draw)))
          return static_cast<std::uint16_t>(draw << 6 | code);
      }
    }
    return std::nullopt;
  }

  bool injective(unsigned count, std::uint32_t size, std::uint64_t multiplier) const {
    if (size <= 64) {
      std::uint64_t taken = 0;
      std::uint64_t clash = 0;
      for (unsigned i = 0; i < count; ++i) {
        const std::uint64_t bit = std::uint64_t{1} << reduce(mixed_[i] * multiplier, size);
        clash |= taken & bit;
        taken |= bit;
      }
      return clash == 0;
    }
    std::bitset<FksHeader::slots_of(63)> taken;
    for (unsigned i = 0; i < count; ++i) taken.set(reduce(mixed_[i] * multiplier, size));
    return taken.count() == count;
  }

  bool fill_bucket(std::span<const Slot> keys, FksHeader& header, std::size_t slot_limit) {
    const std::optional<std::uint16_t> shape = shape_for(keys);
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
  FksArrays<Key, Value> out_;
  std::size_t spare_ = 0;
  std::uint64_t squares_ = 0;
  std::vector<std::size_t> ends_;
  std::vector<Slot> sorted_;
  std::array<std::uint64_t, FksHeader::kMaxKeys + 1> mixed_{};
};

}  // namespace snpdex::detail
