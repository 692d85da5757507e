// The stored forms of seeds and flanks.
#pragma once

#include <array>
#include <cstdint>

#include "base/parameters.hpp"

namespace snpdex::detail {

/// Where a seed starts, and whether its key was made from the reverse strand there.
constexpr std::uint64_t seed_locus(std::uint64_t coordinate, bool reverse) {
  return coordinate << 1 | reverse;
}

/// In a list, marks a locus whose mates may be needed to tell it from a site's.
inline constexpr std::uint64_t kNearCopy = std::uint64_t{1} << 63;

/// The seeded occurrences of a high-copy seed are counted up to here; more are stored as 0.
inline constexpr std::uint64_t kMaxCountedCopies = 4095;

/// 48 bits: 46 partly_listed, 45-41 count, 40-0 target. That is a seed_locus if count is 1, and a
/// list's offset if it is more. If it is 0, it is how many of the seed's occurrences are seeded, so
/// that an update can tell when the last one goes; or 0 if that is not known.
struct SeedValue {
  std::array<std::uint16_t, 3> parts;

  static constexpr SeedValue make(std::uint64_t target, unsigned count, bool partly_listed) {
    const std::uint64_t bits =
        target | std::uint64_t{count} << 41 | std::uint64_t{partly_listed} << 46;
    return {{static_cast<std::uint16_t>(bits), static_cast<std::uint16_t>(bits >> 16),
             static_cast<std::uint16_t>(bits >> 32)}};
  }
  constexpr std::uint64_t target() const {
    return parts[0] | std::uint64_t{parts[1]} << 16 | std::uint64_t{parts[2] & 511U} << 32;
  }
  /// 0 for a seed with too many loci.
  constexpr unsigned count() const { return parts[2] >> 9 & 31; }
  /// The seed also occurs in unlike surroundings, which are not listed.
  constexpr bool partly_listed() const { return (parts[2] >> 14 & 1) != 0; }
  constexpr SeedValue with_target(std::uint64_t other) const {
    return make(other, count(), partly_listed());
  }
  constexpr bool is_unique() const { return count() == 1 && !partly_listed(); }
  bool operator==(const SeedValue&) const = default;
};

enum SiteFlag : std::uint8_t {
  kFewUnique = 1,  ///< On one side at least, few seeds are unique.
  kInRepeat = 2,   ///< Most seeds within a segment's length have other loci.
  kHasIndel = 4,   ///< An indel starts here. If no SNP does, the site's set of ALTs is empty.
};

inline constexpr std::uint64_t kMaxSites = (std::uint64_t{1} << 31) - 1;

#pragma pack(push, 4)
/// 64 bases. Unknown ones are filled with noise, which no read matches for long.
struct FlankWord {
  std::uint64_t high;
  std::uint64_t low;
  std::uint64_t sites;
  /// Bit 0: no seed that starts here has another locus. Above it: the sites before this word.
  std::uint32_t summary;

  std::uint32_t sites_before() const { return summary >> 1; }
  unsigned base(unsigned bit) const { return (high >> bit & 1) << 1 | (low >> bit & 1); }
};
#pragma pack(pop)

/// Flanks are stored in pages of 128 bases, in genome order. This says which of 32 pages are.
struct PageGroup {
  std::uint32_t stored;
  std::uint32_t stored_before;
};
inline constexpr unsigned kGroupPages = 32;
inline constexpr unsigned kPageBits = 7;
inline constexpr unsigned kWordsPerPage = 2;

}  // namespace snpdex::detail
