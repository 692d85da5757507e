// Finding a segment in a short stretch of the genome without seeds, 64 bases at a time.
#pragma once

#include "match/segment.hpp"

namespace snpdex::detail {

struct FlankMatch {
  std::uint64_t start;
  int anchor;  ///< An offset in the segment around which it matches.
  int differences;
};

struct FlankMatches {
  std::array<FlankMatch, 3> best;  ///< More than one, so that a tandem repeat shows as a tie.
  std::size_t count = 0;
  bool complete = true;  ///< All of the stretch is stored.

  void add(const FlankMatch& match) {
    const auto held = std::span(best).first(count);
    if (std::any_of(held.begin(), held.end(), [&](auto& m) { return m.start == match.start; }))
      return;
    if (count < best.size()) {
      best[count++] = match;
      return;
    }
    FlankMatch& worst = *std::max_element(
        best.begin(), best.end(), [](auto& a, auto& b) { return a.differences < b.differences; });
    if (match.differences < worst.differences) worst = match;
  }
};

/// The best starts for `bases` among `width` coordinates from `first`. Four short probes are
/// matched exactly, and the 32 bases from a probe must then nearly match.
inline FlankMatches search_flanks(const Flanks& flanks, const Planes& bases, int length,
                                  std::uint64_t first, int width) {
  FlankMatches matches;
  const int step = std::max(length - 32, 0) / (kRescueProbes - 1);
  // Each probe is a lane. A probe's base is spread over a word, to be compared with 64 starts.
  static_assert(kRescueProbes == 4);
  using Lanes [[gnu::vector_size(32)]] = std::uint64_t;
  const auto lanes = [step](auto&& at) {
    return Lanes{at(0), at(step), at(2 * step), at(3 * step)};
  };
  const Lanes probe_high = lanes([&](int offset) { return bases.high.take(offset); });
  const Lanes probe_low = lanes([&](int offset) { return bases.low.take(offset); });
  const Lanes skipped = lanes([](int offset) { return static_cast<std::uint64_t>(offset % 64); });
  for (std::uint64_t coordinate = first / 64 * 64; coordinate < first + width; coordinate += 64) {
    const FlankWord* words = flanks.find_whole(coordinate - 64, 7);
    if (words == nullptr) {
      matches.complete = false;
      continue;
    }
    ++words;  // the word before and the last are for the aligner
    Lanes differ{};
    const auto compare = [&](auto plane, const Lanes& probe) {
      const auto word = [&](int w) {
        return lanes([&](int offset) { return plane(words[offset / 64 + w]); });
      };
      const Lanes here = word(0) >> skipped | word(1) << 1 << (63 - skipped);
      const Lanes next = word(1) >> skipped | word(2) << 1 << (63 - skipped);
      differ |= here ^ -(probe & 1);
#pragma GCC unroll 8
      for (int i = 1; i < kRescueProbeLength; ++i)
        differ |= (here >> i | next << (64 - i)) ^ -(probe >> i & 1);
    };
    compare([](const FlankWord& word) { return word.high; }, probe_high);
    compare([](const FlankWord& word) { return word.low; }, probe_low);
    if ((differ[0] & differ[1] & differ[2] & differ[3]) == UINT64_MAX) continue;
    for (int probe = 0, offset = 0; probe < kRescueProbes; ++probe, offset += step) {
      for (std::uint64_t starts = ~differ[probe]; starts != 0; starts &= starts - 1) {
        const int shift = std::countr_zero(starts);
        const SegmentBits differences = bases.differences(FlankWindow<3>(words, shift));
        if (std::popcount(differences.take(offset) & low_bits(32)) <= kMaxRescueDifferences) {
          matches.add({coordinate + shift, offset + kRescueProbeLength / 2, differences.count()});
        }
      }
    }
  }
  return matches;
}

}  // namespace snpdex::detail
