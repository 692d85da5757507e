// How a sample's reads differ from the reference away from the sites.
#pragma once

#include <map>

#include "base/wire.hpp"
#include "match/aligner.hpp"

namespace snpdex::detail {

/// Whether a base is so near a read's end that it may lie past a splice junction and not show it.
inline bool is_at_read_end(std::uint32_t offset, std::uint32_t read_length) {
  const std::uint32_t reach = std::min<std::uint32_t>(kReadEndLength, read_length / kReadEndOneIn);
  return offset < reach || offset + reach >= read_length;
}

/// Sums over aligned segments. Saved tallies hold them in this order, so new ones go at the end.
struct ErrorCounts {
  /// By the reference's base and then the read's, on the read's strand.
  using Changes = std::array<std::array<std::uint64_t, 4>, 4>;
  static constexpr int kDistances = 16;
  static constexpr int kLongestRun = 8;
  static constexpr double kErrorUnit = 1e-6;

  std::uint64_t segments;
  Changes all;
  Changes at_read_end;
  std::array<Changes, kDistances> by_distance;  ///< From the nearer end of the read.
  std::uint64_t expected_errors;                ///< By the qualities of `all`, in kErrorUnit.
  /// Homopolymers and the gaps in them, by length from 1. The last has longer ones too.
  std::array<std::uint64_t, kLongestRun> runs;
  std::array<std::uint64_t, kLongestRun> gaps;
  std::array<std::uint64_t, kMostDifferences + 1> by_differences;  ///< Segments.
  std::uint64_t short_reads;
  std::array<std::uint64_t, 2> clipped;  ///< Of those, at the start and at the end.
  std::uint64_t spliced;                 ///< Of those: across a junction of the gene models.

  /// Bases within `trimmed` of the read's ends are left out.
  void add(const SeedIndex& index, const Read& read, const Segment& segment,
           const Alignment& alignment, int trimmed);
  ErrorCounts& operator+=(const ErrorCounts& more);
};

/// The counts of a few thousand segments. A hash gives each segment a level, which is one higher
/// with a chance of a half, and the lowest levels are dropped until few enough segments are left.
/// So which are kept depends neither on their order, nor on how they were split into lanes.
class ReadProfile {
 public:
  static int level_of(const Read& read, const Segment& segment);
  /// Segments below this level are not wanted.
  int least_level() const { return least_level_; }
  void raise_to(int level);
  /// For a segment of that level or higher. `thin` must follow.
  ErrorCounts& at_level(int level);
  void thin();

  void add(const ReadProfile& more);
  ErrorCounts counts() const;

  std::string serialize() const;
  static ReadProfile parse(WireReader in);

  // Of all reads:
  std::uint64_t reads = 0;
  std::uint64_t converted = 0;  ///< That lack nearly all C or all G, as after bisulfite.
  std::uint64_t seedless = 0;   ///< Short ones without a seed.

 private:
  std::map<int, ErrorCounts> levels_;
  int least_level_ = 0;
};

/// From a segment's first 64 bases.
inline bool looks_converted(const Planes& bases) {
  // Bisulfite leaves only methylated Cs, one in twenty in mammals and up to one in four in plants.
  constexpr int kDepletedOneIn = 4;
  const auto [high, low, known] =
      std::tuple(bases.high.words[0], bases.low.words[0], bases.known.words[0]);
  const int c = std::popcount(~high & low);
  const int g = std::popcount(high & ~low);
  if (kDepletedOneIn * std::min(c, g) >= std::max(c, g)) return false;
  const int t = std::popcount(high & low);
  const int a = std::popcount(known) - c - g - t;
  // Poly-G tails and poly-A runs lack one base too, but not for the sake of its partner.
  return c < g ? t > std::max(a, g) && a > c : a > std::max(t, c) && t > g;
}

}  // namespace snpdex::detail
