// Building an FKS table in expected linear time.
#pragma once

#include <bitset>
#include <stdexcept>
#include <utility>
#include <vector>

#include "snpdex/tables/detail/fks_view.hpp"

namespace snpdex::detail {

template <class Key, class Value>
struct FksArrays {
  std::uint64_t seed = 0;
  FlatArray<FksHeader> headers;  ///< Empty if they lie among the slots.
  FksHeaders layout;
  FlatArray<FksSlot<Key, Value>> slots;
  std::size_t slots_used = 0;
};

template <class Key, class Value>
class FksBuilder {
 public:
  using Entry = std::pair<Key, Value>;

  /// From this many keys, address translation costs more than the memory itself.
  static constexpr std::size_t kLeastPaged = std::size_t{4} << 20;

  static FksArrays<Key, Value> build(std::span<const Entry> entries, std::uint64_t seed,
                                     std::size_t least_paged = kLeastPaged) {
    if (entries.size() > kMaxEntries) throw std::length_error("too many keys for an FKS table");
    if (entries.empty()) return {seed, {}, {}, {}, 0};
    const bool paged = entries.size() >= least_paged && entries.size() <= kMaxEntries / 2 &&
                       sizeof(Slot) >= 8 && sizeof(Slot) <= 32;
    for (;; next_random(seed)) {
      FksBuilder builder(entries, seed, paged);
      if (builder.fill()) return std::move(builder.out_);
    }
  }

 private:
  using Slot = FksSlot<Key, Value>;

  // Three keys a bucket put the headers under 3 bytes a key and still need only a few draws.
  static constexpr std::size_t kKeysPerBucket = 3;
  static constexpr std::size_t kMaxEntries = 3'500'000'000;  // slot numbers are 32 bits
  // Keys are first split into groups of this many buckets, so that the rest works in cache.
  static constexpr unsigned kGroupBits = 15;

  static constexpr std::size_t kPage = 4096;
  // With 9% more slots than keys, so that those of most buckets stay in their page.
  static constexpr std::size_t kPageBuckets =
      kPage * 100 / (100 * sizeof(FksHeader) + 109 * kKeysPerBucket * sizeof(Slot));
  static constexpr std::size_t kPageHeaderBytes = kPageBuckets * sizeof(FksHeader);

  FksBuilder(std::span<const Entry> entries, std::uint64_t seed, bool paged)
      : entries_(entries), hashes_(seed) {
    out_.seed = seed;
    const std::size_t buckets = entries.size() / kKeysPerBucket + 1;
    if (paged) {
      constexpr std::size_t kLastPages = 16;  // for the slots that are pushed past the end
      const std::size_t pages = buckets / std::max<std::size_t>(kPageBuckets, 1) + 1;
      out_.slots = FlatArray<Slot>((pages + kLastPages) * kPage / sizeof(Slot));
      out_.layout = {reinterpret_cast<const char*>(out_.slots.data()), pages * kPageBuckets, pages,
                     kPage - kPageHeaderBytes};
    } else {
      out_.headers = FlatArray<FksHeader>(buckets);
      out_.layout = {reinterpret_cast<const char*>(out_.headers.data()), buckets};
      // Spare slots come to 4.5% on average; running out of them is one more reason to redraw.
      out_.slots = FlatArray<Slot>(entries.size() + entries.size() / 16 + 64);
    }
    spare_ = out_.slots.size() - entries.size();
  }

  std::size_t bucket_of(Key key) const {
    return reduce(hashes_.first(mix(key)), out_.layout.count);
  }

  /// The first free slot from which so many lie clear of all headers, in a bucket's page or later.
  std::size_t first_slot(std::size_t page, std::size_t size) const {
    if (out_.layout.gap == 0) return out_.slots_used;
    const auto page_start = [](std::size_t number) {
      return (number * kPage + kPageHeaderBytes + sizeof(Slot) - 1) / sizeof(Slot);
    };
    page = std::max(page, out_.slots_used * sizeof(Slot) / kPage);
    for (const std::size_t number : {page, page + 1}) {
      const std::size_t first = std::max(out_.slots_used, page_start(number));
      if ((first + size) * sizeof(Slot) <= (number + 1) * kPage) return first;
    }
    return out_.slots.size();
  }

  /// The groups wait at the far end of the slot array, and finished buckets grow towards them.
  bool fill() {
    const std::size_t groups = (out_.layout.count >> kGroupBits) + 1;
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
    const std::size_t buckets = std::min(std::size_t{1} << kGroupBits, out_.layout.count - first);
    ends_.assign(buckets + 1, 0);
    for (std::size_t i = begin; i < end; ++i) ++ends_[bucket_of(out_.slots[i].key) - first + 1];
    for (std::size_t b = 0; b < buckets; ++b) ends_[b + 1] += ends_[b];
    sorted_.resize(end - begin);
    for (std::size_t i = begin; i < end; ++i) {
      sorted_[ends_[bucket_of(out_.slots[i].key) - first]++] = out_.slots[i];
    }
    for (std::size_t b = 0, from = 0; b < buckets; from = ends_[b++]) {
      const std::span<const Slot> keys(sorted_.data() + from, ends_[b] - from);
      const std::size_t page = out_.layout.page_of(first + b);
      FksHeader header{};
      if (first_slot(page, 0) > end || (!keys.empty() && !fill_bucket(keys, header, page, end)))
        return false;
      std::memcpy(const_cast<FksHeader*>(out_.layout.at(first + b, page)), &header, sizeof header);
    }
    return true;
  }

  bool fill_bucket(std::span<const Slot> keys, FksHeader& header, std::size_t page,
                   std::size_t slot_limit) {
    const auto count = static_cast<unsigned>(std::min<std::size_t>(keys.size(), mixed_.size()));
    for (unsigned i = 0; i < count; ++i) {
      mixed_[i] = mix(keys[i].key);
      if (std::find(mixed_.data(), &mixed_[i], mixed_[i]) != &mixed_[i]) {
        throw std::invalid_argument("an FKS table needs distinct keys");
      }
      header.filter |= FksHeader::filter_bits(hashes_.first(mixed_[i]));
    }
    if (count > FksHeader::kMaxKeys) return false;
    squares_ += std::uint64_t{count} * count;
    // b slots take b^b/b! draws, so larger buckets start with slack. The last code gives at
    // least b² slots, where a draw succeeds half the time.
    for (unsigned code = std::min(count < 6 ? count : 2 * count - 5, 32U); code < 64; ++code) {
      const std::uint32_t size = FksHeader::slots_of(code);
      out_.slots_used = first_slot(page, size);
      if (out_.slots_used + size > slot_limit) return false;
      for (unsigned draw = 0; draw < FksHeader::kDraws; ++draw) {
        if (!injective(count, size, hashes_.multiplier(draw))) continue;
        header.first_slot = static_cast<std::uint32_t>(out_.slots_used);
        header.shape = static_cast<std::uint16_t>(draw << 6 | code);
        if (size > count) std::fill_n(&out_.slots[out_.slots_used], size, keys[0]);
        for (unsigned i = 0; i < count; ++i) out_.slots[hashes_.slot(mixed_[i], header)] = keys[i];
        out_.slots_used += size;
        return true;
      }
    }
    return false;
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
