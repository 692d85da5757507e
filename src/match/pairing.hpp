// Where two segments of one fragment can lie relative to each other.
#pragma once

#include "match/segment.hpp"

namespace snpdex::detail {

/// Where segment `two` of the same read starts if `one` lies on `from`.
inline std::int64_t expected_start(const Segment& one, Diagonal from, const Segment& two) {
  const std::int64_t step = std::int64_t{two.offset} - one.offset;
  return static_cast<std::int64_t>(from.start) + (from.reverse ? -step : step);
}

/// Whether segment `two` can lie on `other` if `one` lies on `from`.
inline bool agrees(const Segment& one, Diagonal from, const Segment& two, Diagonal other) {
  const bool is_mate = one.read != two.read;
  const auto centre =
      is_mate ? static_cast<std::int64_t>(from.start) : expected_start(one, from, two);
  const std::uint64_t reach = is_mate ? kMaxMateDistance : kMaxDrift;
  // The wrong strand counts as far away, since a branch on it could not be predicted.
  const std::uint64_t strand = std::uint64_t{(other.reverse != from.reverse) != is_mate} << 62;
  return other.start - centre + reach + strand <= 2 * reach;
}

inline int pairing_cost(const Segment& one, Diagonal from, const Segment& two, Diagonal other) {
  if (one.read == two.read) return 0;
  // Where a read's first base lies: one end of the fragment.
  const auto origin = [](const Segment& segment, Diagonal diagonal) {
    const auto start = static_cast<std::int64_t>(diagonal.start);
    return diagonal.reverse ? start + segment.length + segment.offset : start - segment.offset;
  };
  const std::int64_t length = (origin(two, other) - origin(one, from)) * (from.reverse ? -1 : 1);
  return length < kSeedLength ? kFacingAwayCost : length > kLongFragment ? kLongFragmentCost : 0;
}

}  // namespace snpdex::detail
