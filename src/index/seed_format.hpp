// The stored forms of seeds and flanks, and the distances that builder and matcher agree on.
#pragma once

#include <array>
#include <cstdint>

#include "index/stored_table.hpp"

namespace snpdex::detail {

/// Reads are matched in segments of at most this many bases, and every seed of a segment that
/// covers a site is in the table.
inline constexpr int kSegmentLength = 160;
/// The longest insertion or deletion, in sum, that a segment is aligned across.
inline constexpr int kMaxShift = 48;
/// Sequence is stored this far to both sides of every place that a seed lists.
inline constexpr int kFlankReach = kSegmentLength + kMaxShift;
/// How far from a read its mate is looked for. Sites short of unique seeds get seeds this far out.
inline constexpr int kMateReach = 640;
/// A seed with more places lists none. This cap keeps a read's cost constant.
inline constexpr unsigned kMaxPlaces = 16;
/// A place is left off a seed's list if this many bases on each side of the seed look different.
inline constexpr int kLikenessSpan = 48;

/// Where a seed starts, and whether its key was made from the reverse strand there.
constexpr std::uint64_t seed_place(std::uint64_t place, bool reverse) {
  return place << 1 | reverse;
}

/// 48 bits:  | 46 shadowed | 45-41 count | 40-0 a seed_place if count is 1, else a list offset |
struct SeedValue {
  std::array<std::uint16_t, 3> parts;

  static constexpr SeedValue make(std::uint64_t target, unsigned count, bool shadowed) {
    const std::uint64_t bits = target | std::uint64_t{count} << 41 | std::uint64_t{shadowed} << 46;
    return {{static_cast<std::uint16_t>(bits), static_cast<std::uint16_t>(bits >> 16),
             static_cast<std::uint16_t>(bits >> 32)}};
  }
  constexpr std::uint64_t target() const {
    return parts[0] | std::uint64_t{parts[1]} << 16 | std::uint64_t{parts[2] & 511U} << 32;
  }
  /// 0 for a seed with too many places.
  constexpr unsigned count() const { return parts[2] >> 9 & 31; }
  /// The seed also occurs in unlike surroundings, which are not listed.
  constexpr bool shadowed() const { return (parts[2] >> 14 & 1) != 0; }
  constexpr bool is_unique() const { return count() == 1 && !shadowed(); }
};

using SeedTable = StoredTable<std::uint64_t, SeedValue>;

enum SiteFlag : std::uint8_t {
  kFewUnique = 1,  ///< On one side at least, few seeds are unique.
  kInRepeat = 2,   ///< Most seeds within a segment's length have other places.
};

inline constexpr std::uint64_t kMaxSites = (std::uint64_t{1} << 31) - 1;

#pragma pack(push, 4)
/// 64 bases. Unknown ones are filled with noise, which no read matches for long.
struct FlankWord {
  std::uint64_t high;
  std::uint64_t low;
  std::uint64_t sites;
  /// Bit 0: no seed that starts here has another place. Above it: the sites before this word.
  std::uint32_t summary;

  std::uint32_t sites_before() const { return summary >> 1; }
};
#pragma pack(pop)

/// Flanks are stored in pages of 128 bases, in genome order. This says which of 32 pages are.
struct PageGroup {
  std::uint32_t stored;
  std::uint32_t stored_before;
};
inline constexpr unsigned kPageBits = 7;
inline constexpr unsigned kWordsPerPage = 2;

}  // namespace snpdex::detail
