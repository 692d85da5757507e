// A stretch of a read short enough for three machine words, and what matching finds out about it.
#pragma once

#include <cstdint>
#include <span>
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
  SegmentBits seeds;    ///< Their starts.
  SegmentBits untried;  ///< Those not yet looked up.
  std::uint32_t read;
  std::uint32_t offset;  ///< In the read.
  std::uint32_t last_hit;
  std::uint8_t length;
  /// Segments of one read overlap; each reports only the sites in its own part.
  std::uint8_t own_begin;
  std::uint8_t own_end;
  State state;
  /// If settled: where, and its observations in the matcher's list.
  Diagonal place;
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
  /// Whether one of its seeds occurs just once in the genome.
  bool has_own_seed(std::span<const SeedHit> hits) const {
    for (std::uint32_t h = last_hit; h != SeedHit::kNone; h = hits[h].previous) {
      if (hits[h].value.is_unique()) return true;
    }
    return false;
  }
  bool owns(int i) const { return i >= own_begin && i < own_end; }
};

/// How far an observation can be trusted. The first three are counted as they are.
enum class Standing : std::uint8_t {
  kCertain,
  kBesideDeletion,  ///< The read has a deletion a few bases away.
  kRespellable,     ///< It is REF, but would be an ALT if an indel were written elsewhere.
  kDeleted,         ///< It is missing, but would be an ALT if the deletion were written elsewhere.
  kAmbiguous,       ///< The read fits another place about as well.
};

/// A base that a read has at a site.
struct Observation {
  std::uint32_t site;
  std::uint32_t read;
  std::uint8_t base;  ///< On the reference's strand.
  std::uint8_t quality;
  bool reverse;
  bool is_ref;
  Standing standing;

  bool is_counted() const { return standing <= Standing::kRespellable; }
  bool operator==(const Observation&) const = default;
};

/// Reads longer than this are noisy enough that a few missed seeds mean nothing.
inline constexpr std::uint32_t kMaxShortRead = 400;

// Costs are on the Phred scale.

/// A mismatch costs its base quality, within these bounds. Above the upper one, a variant that the
/// panel lacks (one base in a thousand) is likelier than an error.
inline constexpr int kMismatchCost = 30;
inline constexpr int kMinMismatchCost = 10;
/// A mismatch this close to a read's end may be the edge of an indel, so no site there is trusted.
inline constexpr int kTailLength = 10;
/// The most that a base right beside an indel is trusted.
inline constexpr int kQualityNearGap = 20;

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
  return (sites.peek(start) & low_bits(kSeedLength)) == 0 &&
         (!value.shadowed() || start - begin >= kLikenessSpan ||
          end - start - kSeedLength >= kLikenessSpan);
}

/// Whether all seeds in the four words from this one are known to be unique in the genome.
inline bool in_unique_sequence(const FlankWord* words) {
  return (words[0].summary & words[1].summary & words[2].summary & words[3].summary & 1) != 0;
}

}  // namespace snpdex::detail
