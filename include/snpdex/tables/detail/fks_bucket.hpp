// What both builders of FKS tables do with a bucket: gather its entries, and choose its function.
#pragma once

#include <bitset>
#include <stdexcept>
#include <vector>

#include "snpdex/tables/detail/fks_view.hpp"

namespace snpdex::detail {

inline void check_fks_size(std::size_t keys) {
  constexpr std::size_t kMost = 3'500'000'000;  // slot numbers are 32 bits
  if (keys > kMost) throw std::length_error("too many keys for an FKS table");
}

[[noreturn]] inline void fail_repeated_key() {
  throw std::invalid_argument("an FKS table needs distinct keys");
}

/// A counting sort, which keeps its memory from one group of buckets to the next.
template <class Entry>
class BucketSort {
 public:
  /// Calls `fill(bucket, its entries)` for each bucket that has any, in order, until one fails.
  /// `fill` may overwrite `entries`.
  template <class BucketOf, class Fill>
  bool each_bucket(std::span<const Entry> entries, std::size_t buckets, BucketOf bucket_of,
                   Fill fill) {
    ends_.assign(buckets + 1, 0);
    for (const Entry& entry : entries) ++ends_[bucket_of(entry) + 1];
    for (std::size_t b = 0; b < buckets; ++b) ends_[b + 1] += ends_[b];
    sorted_.resize(entries.size());
    for (const Entry& entry : entries) sorted_[ends_[bucket_of(entry)]++] = entry;
    for (std::size_t b = 0, from = 0; b < buckets; from = ends_[b++]) {
      const std::span<const Entry> own(sorted_.data() + from, ends_[b] - from);
      if (!own.empty() && !fill(b, own)) return false;
    }
    return true;
  }

 private:
  std::vector<std::size_t> ends_;
  std::vector<Entry> sorted_;
};

class FksBucket {
 public:
  explicit FksBucket(const FksHashes& hashes) : hashes_(hashes) {}

  /// The first `draw << 6 | size code` under which no two entries collide, if there is one.
  template <class Entry, class MixedOf>
  std::optional<std::uint16_t> shape_for(std::span<const Entry> entries, MixedOf mixed_of,
                                         unsigned draws) {
    const auto count = static_cast<unsigned>(std::min(entries.size(), mixed_.size()));
    for (unsigned i = 0; i < count; ++i) {
      mixed_[i] = mixed_of(entries[i]);
      if (std::find(mixed_.data(), &mixed_[i], mixed_[i]) != &mixed_[i]) fail_repeated_key();
    }
    if (count > FksHeader::kMaxKeys) return std::nullopt;
    // b slots take b^b/b! draws, so larger buckets start with slack. The last code gives at
    // least b² slots, where a draw succeeds half the time.
    for (unsigned code = std::min(count < 6 ? count : 2 * count - 5, 32U); code < 64; ++code) {
      for (unsigned draw = 0; draw < draws; ++draw) {
        if (injective(count, FksHeader::slots_of(code), hashes_.multiplier(draw)))
          return static_cast<std::uint16_t>(draw << 6 | code);
      }
    }
    return std::nullopt;
  }

 private:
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

  FksHashes hashes_;
  std::array<std::uint64_t, FksHeader::kMaxKeys + 1> mixed_{};
};

}  // namespace snpdex::detail
