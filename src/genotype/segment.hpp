// Pack: a read as bit planes, in segments short enough for three machine words.
#pragma once

#include <cstdint>
#include <vector>

#include "index/flanks.hpp"
#include "io/read_stream.hpp"
#include "keys/seeds.hpp"

namespace snpdex::detail {

using SegmentBits = Bits<3>;
static_assert(kSegmentLength <= SegmentBits::kSize);

struct Planes {
  SegmentBits high;
  SegmentBits low;
  SegmentBits known;  ///< A, C, G or T, and inside the segment.

  Planes reverse_complement(int length) const {
    const SegmentBits all = SegmentBits::below(length);
    return {~high.reversed(length), ~low.reversed(length),
            known == all ? all : known.reversed(length)};
  }
  unsigned base(int i) const { return unsigned{high.test(i)} << 1 | unsigned{low.test(i)}; }
  /// Where these bases differ from a window of the genome.
  SegmentBits differences(const FlankWindow<3>& window) const {
    return ((high ^ window.high) | (low ^ window.low)) & known;
  }
};

/// A segment laid along the genome without gaps.
struct Diagonal {
  std::uint64_t start;  ///< The place of its leftmost base.
  bool reverse;
  auto operator<=>(const Diagonal&) const = default;
};

/// A seed of a segment that is in the table.
struct SeedHit {
  static constexpr std::uint32_t kNone = UINT32_MAX;
  SeedValue value;
  std::uint8_t offset;
  bool reverse;            ///< The key was made from the segment's other strand.
  std::uint32_t previous;  ///< The segment's hit before this one.
};

struct Segment {
  enum State : std::uint8_t {
    kOpen,     ///< Needs the resolver.
    kSettled,  ///< Placed beyond doubt, without gaps.
    kAbsent,   ///< Its seeds show that it covers no site.
  };

  Planes bases;
  SegmentBits untried;  ///< Starts of seeds not yet looked up.
  std::uint32_t read;
  std::uint32_t offset;  ///< In the read.
  std::uint32_t last_hit;
  std::uint8_t length;
  /// Segments of one read overlap; each reports only the sites in its own part.
  std::uint8_t own_begin;
  std::uint8_t own_end;
  State state;
  /// If settled: its observations, in the matcher's list.
  std::uint32_t first_observation;
  std::uint32_t observations;

  /// Where a hit puts the segment, given one of the seed's places.
  Diagonal diagonal(const SeedHit& hit, std::uint64_t seed_place) const {
    const bool reverse = hit.reverse != ((seed_place & 1) != 0);
    return {(seed_place >> 1) - seed_start(hit, reverse), reverse};
  }
  /// Where a hit's seed starts, counted along the genome.
  int seed_start(const SeedHit& hit, bool reverse) const {
    return reverse ? length - kSeedLength - hit.offset : hit.offset;
  }
  /// Converts between offsets in the segment and offsets along the genome.
  int flip(int i, bool reverse) const { return reverse ? length - 1 - i : i; }
  bool owns(int i) const { return i >= own_begin && i < own_end; }
};

/// A base that a read has at a site.
struct Observation {
  std::uint32_t site;
  std::uint32_t read;
  std::uint8_t base;  ///< On the reference's strand.
  std::uint8_t quality;
  bool reverse;
  bool is_ref;
  bool ambiguous;  ///< The read fits another place about as well.
  bool operator==(const Observation&) const = default;
};

// Costs are on the Phred scale.

/// A mismatch costs its base quality, within these bounds. Above the upper one, a variant that the
/// panel lacks (one base in a thousand) is likelier than an error.
inline constexpr int kMismatchCost = 30;
inline constexpr int kMinMismatchCost = 10;
/// A mismatch this close to a read's end may be the edge of an indel, so no site there is trusted.
inline constexpr int kTailLength = 10;

inline int mismatch_cost(const Read& read, const Segment& segment, int i) {
  return std::clamp(read.quality(segment.offset + i), kMinMismatchCost, kMismatchCost);
}

/// Whether a site at `i` lies in a tail of an ungapped stretch [begin, end) with a mismatch in it.
inline bool in_doubtful_tail(const SegmentBits& mismatches, int i, int begin, int end) {
  return (i < begin + kTailLength &&
          (mismatches & SegmentBits::range(begin, begin + kTailLength)).any()) ||
         (i >= end - kTailLength &&
          (mismatches & SegmentBits::range(end - kTailLength, end)).any());
}

/// How many seeds that start at these offsets can be picked without overlap. Any place that a
/// seed does not list differs inside it, so an unlisted place has at least this many mismatches.
inline int disjoint_seeds(const SegmentBits& starts) {
  int count = 0;
  for (int at = starts.next(); at < SegmentBits::kSize; at = starts.next(at + kSeedLength)) ++count;
  return count;
}

/// Whether a seed that starts at `start` vouches for an alignment of [begin, end). One that holds
/// a site does not: it would make just one allele's reads look unique. A shadowed one must have a
/// whole side aligned, since that side is what its unlisted places were found to lack.
inline bool seed_vouches(SeedValue value, int start, const SegmentBits& sites, int begin, int end) {
  return (sites.take(start) & low_bits(kSeedLength)) == 0 &&
         (!value.shadowed() || start - begin >= kLikenessSpan ||
          end - start - kSeedLength >= kLikenessSpan);
}

/// Whether all seeds in the four words from this one are known to be unique in the genome.
inline bool in_unique_sequence(const FlankWord* words) {
  return (words[0].summary & words[1].summary & words[2].summary & words[3].summary & 1) != 0;
}

class Segmenter {
 public:
  explicit Segmenter(const TextKernels& kernels) : kernels_(kernels) {}

  /// Appends the segments of a batch's read: none if it is shorter than a seed.
  void add(const ReadBatch& batch, std::uint32_t index, std::vector<Segment>& out) {
    const Read& read = batch.reads()[index];
    if (read.length < kSeedLength) return batch.check_bases(index);
    if (read.length <= kSegmentLength) {
      return add(batch, index, 0, read.length, 0, read.length, out);
    }
    constexpr std::uint32_t kStride = kSegmentLength - kOverlap;
    const std::uint64_t slack = read.length - kSegmentLength;
    const std::uint64_t steps = (slack + kStride - 1) / kStride;
    std::uint32_t own_begin = 0;
    for (std::uint64_t i = 0; i <= steps; ++i) {
      const auto start = static_cast<std::uint32_t>(slack * i / steps);
      const auto next = static_cast<std::uint32_t>(slack * (i + 1) / steps);
      const std::uint32_t own_end = i == steps ? read.length : (start + kSegmentLength + next) / 2;
      add(batch, index, start, kSegmentLength, own_begin - start, own_end - start, out);
      own_begin = own_end;
    }
  }

 private:
  static constexpr std::uint32_t kOverlap = 40;  // so that an owned base has 20 on both sides

  void add(const ReadBatch& batch, std::uint32_t index, std::uint32_t start, std::uint32_t length,
           std::uint32_t own_begin, std::uint32_t own_end, std::vector<Segment>& out) {
    std::array<BaseWord, 4> words{};
    kernels_.pack(batch.reads()[index].bases + start, length, words.data());
    const SegmentBits unknown = SegmentBits::make([&](int w) { return words[w].unknown; });
    const Planes bases{SegmentBits::make([&](int w) { return words[w].high; }),
                       SegmentBits::make([&](int w) { return words[w].low; }),
                       SegmentBits::below(static_cast<int>(length)) & ~unknown};
    SegmentBits seeds =
        SegmentBits::make([&](int w) { return seed_starts(words[w].low, words[w + 1].low); }) &
        SegmentBits::below(static_cast<int>(length) - kSeedLength + 1);
    if (unknown.any()) {
      batch.check_bases(index, start, length);
      seeds = seeds & ~SegmentBits::make([&](int w) {
                return kmers_touching(words[w].unknown, words[w + 1].unknown);
              });
    }
    out.push_back({bases, seeds, index, start, SeedHit::kNone, static_cast<std::uint8_t>(length),
                   static_cast<std::uint8_t>(own_begin), static_cast<std::uint8_t>(own_end),
                   Segment::kOpen, 0, 0});
  }

  TextKernels kernels_;
};

}  // namespace snpdex::detail
