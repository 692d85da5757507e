#pragma once

#include <cstdint>

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// A Bloom filter with a key's three bits in one word: 16 bits a key, under 1% false positives.
class KeyFilter {
 public:
  KeyFilter() = default;
  explicit KeyFilter(std::size_t keys) : words_(keys / 4 + 1) {}

  bool empty() const { return words_.size() == 0; }
  void add(std::uint64_t key) { words_[reduce(mix(key), words_.size())] |= bits(mix(key)); }
  void request(std::uint64_t key) const { prefetch(&words_[reduce(mix(key), words_.size())]); }
  bool may_hold(std::uint64_t key) const {
    return (~words_[reduce(mix(key), words_.size())] & bits(mix(key))) == 0;
  }

 private:
  static std::uint64_t bits(std::uint64_t hash) {
    constexpr std::uint64_t kOne = 1;
    return kOne << (hash & 63) | kOne << (hash >> 6 & 63) | kOne << (hash >> 12 & 63);
  }

  FlatArray<std::uint64_t> words_;
};

}  // namespace snpdex::detail
