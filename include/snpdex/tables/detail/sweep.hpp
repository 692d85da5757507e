// Looking up a very large batch in the order in which the table lies in memory.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "snpdex/tables/detail/hash.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// In a table of gigabytes, translating a random address costs several times as much as fetching
/// its line, above all in a virtual machine. Both tables lie in the order of their first hash, so a
/// batch with about a key for every page is first sorted by that hash's top bits.
/// Calls `find(keys, on_hit)` on the keys, or on sorted pieces of them.
template <class Key, class Find, class OnHit>
void sweep(std::span<const Key> keys, std::size_t table_bytes, MultiplyShift hash, Find&& find,
           OnHit&& on_hit) {
  constexpr std::size_t kPiece = std::size_t{1} << 21;
  constexpr unsigned kBinBits = 8;
  if (table_bytes < kLargeTable || keys.size() < std::min(table_bytes / 16384, kPiece)) {
    return find(keys, on_hit);
  }
  FlatArray<Key> sorted(std::min(keys.size(), kPiece));
  FlatArray<std::uint32_t> origins(sorted.size());
  const auto bin = [hash](Key key) { return hash(mix(key)) >> (64 - kBinBits); };
  for (std::size_t start = 0; start < keys.size(); start += kPiece) {
    const std::span<const Key> piece = keys.subspan(start, std::min(kPiece, keys.size() - start));
    std::array<std::uint32_t, (1 << kBinBits) + 1> next{};
    for (const Key key : piece) ++next[bin(key) + 1];
    for (std::size_t b = 1; b < next.size(); ++b) next[b] += next[b - 1];
    for (std::uint32_t i = 0; i < piece.size(); ++i) {
      const std::uint32_t at = next[bin(piece[i])]++;
      sorted[at] = piece[i];
      origins[at] = i;
    }
    find(std::span<const Key>(sorted.data(), piece.size()),
         [&](std::size_t i, auto value) { on_hit(start + origins[i], value); });
  }
}

}  // namespace snpdex::detail
