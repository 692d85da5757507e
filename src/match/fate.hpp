// What became of a read.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace snpdex::detail {

/// In the order of how far a read got. A read of several segments has the furthest of their fates.
enum class Fate : std::uint8_t {
  kTooShort,
  kNoSeed,
  kNoSite,
  kHighCopy,
  kTooManyMismatches,
  kSiteAtEdge,
  kTrimmed,
  kPrimer,
  kAmbiguous,
  kSiteDeleted,
  kLowQuality,
  kCounted,
};

/// Saved tallies hold their counts under these names.
inline constexpr std::array<std::string_view, 12> kFateNames = {
    "too_short", "no_seed", "no_site",   "high_copy",    "too_many_mismatches", "site_at_edge",
    "trimmed",   "primer",  "ambiguous", "site_deleted", "low_quality",         "counted"};

using FateCounts = std::array<std::uint64_t, kFateNames.size()>;

inline void advance(Fate& fate, Fate reached) { fate = std::max(fate, reached); }

}  // namespace snpdex::detail
