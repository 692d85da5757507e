// Confirm: aligning a segment to the stored flank around one diagonal, across indels.
#pragma once

#include <optional>
#include <vector>

#include "index/format/seed_index.hpp"
#include "match/splicer.hpp"

namespace snpdex::detail {

/// An ungapped stretch, counted along the genome. Base i lies at the offset i + shift of the
/// diagonal.
struct AlignedBlock {
  int begin;
  int end;
  int shift;

  int length() const { return end - begin; }
};

/// An observation, and the offset in the segment that it comes from.
struct SiteBase {
  Observation observation;
  int offset;
};

struct Alignment {
  static constexpr int kMaxBlocks = 13;

  Diagonal diagonal;
  std::array<AlignedBlock, kMaxBlocks> blocks;
  int block_count = 0;
  Splices splices;
  // The rest count along the segment, so that alignments to both strands can be compared.
  int begin = 0;
  int end = 0;
  SegmentBits differences{};  ///< From the reference.
  SegmentBits mismatches{};   ///< Those not at sites, where every base is free.
  SegmentBits sites{};
  int inner_cost = 0;  ///< Of mismatches and gaps.
  int cost = 0;        ///< With the clipped ends.
  bool unique_sequence = false;
  std::uint32_t first_base = 0;  ///< Its range in the list of SiteBase.
  std::uint32_t base_count = 0;

  std::span<const AlignedBlock> ungapped_blocks() const {
    return std::span(blocks).first(block_count);
  }
  std::uint64_t coordinate(int offset) const { return diagonal.start + splices.place(offset); }
  /// Calls `visit(diagonal, begin, end)` with the part of each block that lies in each exon.
  template <class Visit>
  void for_each_diagonal(Visit&& visit) const {
    for (const AlignedBlock& block : ungapped_blocks()) {
      for (const Splices::Exon& exon : splices.exons()) {
        const int from = std::max(block.begin, exon.begin - block.shift);
        const int to = std::min(block.end, exon.end - block.shift);
        if (from <= to)
          visit(Diagonal{diagonal.start + block.shift + exon.jump, diagonal.reverse}, from, to);
      }
    }
  }
  bool follows(Diagonal other) const {
    bool found = false;
    for_each_diagonal([&](Diagonal each, int, int) { found |= each == other; });
    return found;
  }
};

/// The alleles that an offset of the segment is aligned to, on its strand. None if it is not.
inline unsigned aligned_alleles(const SeedIndex& index, const Segment& segment,
                                const Alignment& alignment, int offset) {
  const int i = segment.flip(offset, alignment.diagonal.reverse);
  for (const AlignedBlock& block : alignment.ungapped_blocks()) {
    if (i < block.begin || i >= block.end) continue;
    const unsigned alleles = index.base_at(alignment.coordinate(i + block.shift)).alleles;
    return alignment.diagonal.reverse ? reverse_bits(alleles) >> 60 : alleles;
  }
  return 0;
}

/// Whether a segment may have as many differences as a sensitive index allows.
inline bool aligns_loosely(const SeedIndex& index, const Segment& segment) {
  return index.is_sensitive() && !segment.is_mere_repeat;
}

/// As in SAM, along the genome, with soft clips and introns.
std::string cigar(const Alignment& alignment, int length);

/// About the least that an alignment along a diagonal with these mismatches can cost, at a small
/// part of the price of finding out. INT32_MAX if that is clearly above `limit`.
inline int cost_bound(const Read& read, const Segment& segment, const SegmentBits& mismatches,
                      bool reverse, int limit) {
  // Between the first and the last run of eight matches, the diagonal is taken to be right.
  SegmentBits runs = ~mismatches & SegmentBits::below(segment.length);
  for (const int step : {1, 2, 4}) {
    runs = runs & SegmentBits::make([&](int w) { return runs.take(64 * w + step); });
  }
  const SegmentBits before = mismatches & SegmentBits::below(runs.next());
  const SegmentBits after = mismatches & ~SegmentBits::below(runs.last());
  const SegmentBits inner = mismatches & ~before & ~after;
  constexpr int kShortestGap = kGapOpen + kGapExtend;
  int bound = std::min(kMinMismatchCost * before.count(), kShortestGap) +
              std::min(kMinMismatchCost * after.count(), kShortestGap);
  // If under a third fits, it is chance, or the short side of a gap whose long side has the better
  // anchor. One more gap is charged, which ranks it behind that.
  if (3 * (runs.last() + kMinBlock - runs.next()) < segment.length && bound >= kGapOpen)
    bound += kGapOpen + kMinBlock;
  if (bound + kMinMismatchCost * inner.count() > limit) return INT32_MAX;
  inner.for_each([&](int i) { bound += mismatch_cost(read, segment, segment.flip(i, reverse)); });
  return bound;
}

/// Extends both ways from `anchor`, an offset along the genome at which the diagonal is right.
/// `bases` are the segment's on the genome's strand. Appends the bases at sites to `found`.
/// `out` must be new. False if the flank is not stored.
bool align(const SeedIndex& index, const Read& read, const Segment& segment, const Planes& bases,
           Diagonal diagonal, int anchor, Simd simd, Alignment& out, std::vector<SiteBase>& found);

/// An alignment explains a read with the fewest changes, but a known ALT beside a gap is often the
/// same sequence as another gap with no SNP. This marks the bases where that is so, adds those that
/// the gap hides, and marks the bases beside a deletion. The alignment's must be last in `found`.
void mark_equivalent_alignments(const SeedIndex& index, const Read& read, const Segment& segment,
                                const Planes& bases, Alignment& alignment,
                                std::vector<SiteBase>& found);

}  // namespace snpdex::detail
