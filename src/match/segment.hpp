// A stretch of a read short enough for three machine words, and what matching finds out about it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "genome/reference.hpp"
#include "index/format/flanks.hpp"
#include "keys/seeds.hpp"
#include "reads/read_stream.hpp"

namespace snpdex::detail {

using SegmentBits = Bits<3>;
static_assert(kSegmentLength <= SegmentBits::kSize);

/// The starts of the k-mers that hold a marked base.
template <int kLength = kSeedLength>
SegmentBits starts_touching(const SegmentBits& marks) {
  return SegmentBits::make(
      [&](int w) { return kmers_touching<kLength>(marks.take(64 * w), marks.take(64 * w + 64)); });
}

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
  std::uint64_t start;  ///< The coordinate of its leftmost base.
  bool reverse;
  auto operator<=>(const Diagonal&) const = default;
};

/// A seed of a segment that is in the table.
struct SeedHit {
  static constexpr std::uint32_t kNone = UINT32_MAX;
  SeedValue value;
  std::uint8_t offset;
  std::uint8_t length;
  bool reverse;            ///< The key was made from the segment's other strand.
  std::uint32_t previous;  ///< The segment's hit before this one.
};

struct Segment {
  enum State : std::uint8_t {
    kOpen,    ///< Needs aligning to its loci.
    kPlaced,  ///< Placed beyond doubt, without gaps.
    kAbsent,  ///< Its seeds show that it covers no site.
  };

  Planes bases;
  SegmentBits seeds;    ///< Their starts.
  SegmentBits untried;  ///< Those not yet looked up.
  SegmentBits found;    ///< Those that the table has.
  std::uint32_t read;
  std::uint32_t offset;  ///< In the read.
  std::uint32_t last_hit;
  std::uint8_t length;
  /// Segments of one read overlap; each reports only the sites in its own part.
  std::uint8_t own_begin;
  std::uint8_t own_end;
  State state;
  bool has_unique_seed;  ///< One that occurs just once in the genome.
  bool has_lone_locus;   ///< A seed that lists one locus.
  bool was_compared;     ///< With the flank of a unique seed, in a sparse search.
  bool is_mere_repeat;   ///< A sparse search found only seeds with several loci.
                         /// If placed: where, and its observations in the matcher's list.
  Diagonal locus;
  std::uint32_t first_observation;
  std::uint32_t observations;

  /// Where a hit puts the segment, given one of the seed's loci.
  Diagonal diagonal(const SeedHit& hit, std::uint64_t seed_locus) const {
    const bool reverse = hit.reverse != ((seed_locus & 1) != 0);
    return {(seed_locus >> 1) - seed_start(hit, reverse), reverse};
  }
  /// Where a hit's seed starts, counted along the genome.
  int seed_start(const SeedHit& hit, bool reverse) const {
    // Without a branch, since a strand cannot be predicted.
    return hit.offset + ((length - hit.length - 2 * hit.offset) & -static_cast<int>(reverse));
  }
  /// The coordinates that it covers on a diagonal.
  Stretch stretch(Diagonal on) const { return {on.start, on.start + length}; }
  /// Converts between offsets in the segment and offsets along the genome.
  int flip(int i, bool reverse) const {
    return i + ((length - 1 - 2 * i) & -static_cast<int>(reverse));
  }

  bool owns(int i) const { return i >= own_begin && i < own_end; }
};

/// How far an observation can be trusted. The first three are counted as they are.
enum class BaseStatus : std::uint8_t {
  kCertain,
  kBesideDeletion,  ///< The read has a deletion a few bases away.
  kRefOrAlt,        ///< It is REF, but would be an ALT if an indel were written elsewhere.
  kDeletedOrAlt,    ///< It is missing, but would be an ALT if the deletion were written elsewhere.
  kAmbiguous,       ///< The read fits another locus about as well.
  kNearIndel,  ///< No base is read, but the read reaches an indel that starts here. Never counted.
};

/// A base that a read has at a site.
struct Observation {
  std::uint32_t site;  ///< Indel sites are numbered after all others.
  std::uint32_t read;
  /// On the reference's strand. At an indel site: the allele's number, or one past the last for
  /// another.
  std::uint8_t base;
  std::uint8_t quality;
  bool reverse;
  bool is_ref;
  BaseStatus status;

  std::uint32_t offset = 0;  ///< In the read.
  /// Aligned bases of the segment before the site and after it, along the genome.
  std::uint8_t before = 0;
  std::uint8_t after = 0;
  std::uint8_t differences = 0;  ///< Of the segment, as from differences_of.
  std::uint8_t slide = 0;        ///< At an indel site, as in IndelLocus.

  /// Bases of the read on each side that are known not to lie past a splice junction. The most
  /// stands for all.
  std::uint8_t exon_before = UINT8_MAX;
  std::uint8_t exon_after = UINT8_MAX;

  bool is_counted() const { return status <= BaseStatus::kRefOrAlt; }
  bool operator==(const Observation&) const = default;
};

inline constexpr int kMostDifferences = 15;

/// What a segment carries besides the sites' alleles, as good-quality mismatches in 100 bases.
inline std::uint8_t differences_of(int cost, int span) {
  if (cost == 0) return 0;
  const int scaled = cost * 100 / std::max(span, 100);
  return static_cast<std::uint8_t>(
      std::min((scaled + kMinMismatchCost) / kMismatchCost, kMostDifferences));
}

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

}  // namespace snpdex::detail
