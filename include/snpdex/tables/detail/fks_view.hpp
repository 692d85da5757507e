// Look-up in an FKS table whose arrays live elsewhere, such as in a mapped file.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

struct FksHeader {
  std::uint32_t first_slot;
  std::uint16_t filter;  ///< Two bits for each key, so that most misses never read a slot.
  std::uint16_t shape;   ///< draw << 6 | size code

  static constexpr unsigned kDraws = 1024;
  static constexpr unsigned kMaxKeys = 37;  ///< The largest b whose b² has a size code.

  /// Size codes up to 31 are slot counts; the rest are the squares from 6² to 37².
  static constexpr std::uint32_t slots_of(unsigned code) {
    return code < 32 ? code : (code - 26) * (code - 26);
  }
  static constexpr std::uint16_t filter_bits(std::uint64_t hash) {
    return static_cast<std::uint16_t>(1U << (hash >> 28 & 15) | 1U << (hash >> 24 & 15));
  }
};

/// The two levels' functions. A bucket's own is member number `draw` of a seeded sequence.
struct FksHashes {
  MultiplyShift first;
  std::uint64_t second_seed = 0;

  FksHashes() = default;
  explicit FksHashes(std::uint64_t seed)
      : first(MultiplyShift::draw(seed)), second_seed(next_random(seed)) {}
  std::uint64_t multiplier(unsigned draw) const { return mix(second_seed + draw) | 1; }
  std::uint64_t slot(std::uint64_t mixed, FksHeader header) const {
    return header.first_slot +
           reduce(mixed * multiplier(header.shape >> 6), FksHeader::slots_of(header.shape & 63));
  }
};

#pragma pack(push, 1)
/// A spare slot repeats a key that hashes to another slot, so no key is reserved for "empty".
template <class Key, class Value>
struct FksSlot {
  Key key;
  Value value;
};
#pragma pack(pop)

template <class Key, class Value>
class FksView {
 public:
  using Slot = FksSlot<Key, Value>;

  FksView() = default;
  FksView(std::uint64_t seed, std::span<const FksHeader> headers, std::span<const Slot> slots)
      : seed_(seed), hashes_(seed), headers_(headers), slots_(slots) {}

  /// `observe(address, bytes)` is called before each read of the arrays.
  template <class Observe = IgnoreReads>
  std::optional<Value> find(Key key, Observe&& observe = {}) const {
    if (slots_.empty()) return std::nullopt;
    const std::uint64_t mixed = mix(key);
    const std::uint64_t hash = hashes_.first(mixed);
    const FksHeader* header = header_of(hash);
    observe(header, sizeof *header);
    if (!may_hold(*header, hash)) return std::nullopt;
    const Slot* slot = slot_of(mixed, *header);
    observe(slot, sizeof *slot);
    if (slot->key != key) return std::nullopt;
    return Value{slot->value};
  }

  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    if (slots_.empty()) return;
    for (std::size_t start = 0; start < keys.size(); start += kLookupBlock) {
      const auto block = keys.subspan(start, std::min(kLookupBlock, keys.size() - start));
      for (const Key key : block) prefetch(header_of(hashes_.first(mix(key))));
      std::array<std::size_t, kLookupBlock> passed;
      std::size_t live = 0;
      for (std::size_t i = 0; i < block.size(); ++i) {
        const std::uint64_t hash = hashes_.first(mix(block[i]));
        passed[live] = i;
        live += may_hold(*header_of(hash), hash);
      }
      std::array<const Slot*, kLookupBlock> slot;
      for (std::size_t j = 0; j < live; ++j) {
        const std::uint64_t mixed = mix(block[passed[j]]);
        prefetch(slot[j] = slot_of(mixed, *header_of(hashes_.first(mixed))));
        prefetch(reinterpret_cast<const char*>(slot[j] + 1) - 1);  // it may straddle two lines
      }
      for (std::size_t j = 0; j < live; ++j) {
        if (slot[j]->key == block[passed[j]]) on_hit(start + passed[j], Value{slot[j]->value});
      }
    }
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const FksHeader header : headers_) {
      const std::uint64_t end = std::min<std::uint64_t>(
          std::uint64_t{header.first_slot} + FksHeader::slots_of(header.shape & 63), slots_.size());
      for (std::uint64_t i = header.first_slot; i < end; ++i) {
        const Key key = slots_[i].key;
        if (hashes_.slot(mix(key), header) == i) visit(key, Value{slots_[i].value});
      }
    }
  }

  std::uint64_t seed() const { return seed_; }
  std::span<const Slot> slots() const { return slots_; }

 private:
  const FksHeader* header_of(std::uint64_t hash) const {
    return &headers_[reduce(hash, headers_.size())];
  }
  static bool may_hold(FksHeader header, std::uint64_t hash) {
    const std::uint16_t bits = FksHeader::filter_bits(hash);
    return (header.filter & bits) == bits;
  }
  /// Clamped, because the header may come from a file.
  const Slot* slot_of(std::uint64_t mixed, FksHeader header) const {
    return &slots_[std::min<std::uint64_t>(hashes_.slot(mixed, header), slots_.size() - 1)];
  }

  std::uint64_t seed_ = 0;
  FksHashes hashes_;
  std::span<const FksHeader> headers_;  // not empty unless slots_ is
  std::span<const Slot> slots_;
};

}  // namespace snpdex::detail
