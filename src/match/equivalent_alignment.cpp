#include "match/aligner.hpp"

namespace snpdex::detail {

void mark_equivalent_alignments(const SeedIndex& index, const Read& read, const Segment& segment,
                                const Planes& bases, Alignment& alignment,
                                std::vector<SiteBase>& found) {
  const bool reverse = alignment.diagonal.reverse;
  const std::span<const AlignedBlock> blocks = alignment.ungapped_blocks();
  const auto own = [&] { return std::span(found).subspan(alignment.first_base); };
  const auto mark = [&](std::uint32_t site, int i) {
    for (SiteBase& base : own()) {
      if (base.observation.site != site) continue;
      if (base.observation.is_ref) base.observation.status = BaseStatus::kRefOrAlt;
      return;
    }
    const int offset = segment.flip(i, reverse);
    found.push_back({{site, segment.read, static_cast<std::uint8_t>(bases.base(i)),
                      static_cast<std::uint8_t>(read.quality(segment.offset + offset)), reverse,
                      false, BaseStatus::kDeletedOrAlt, segment.offset + offset,
                      static_cast<std::uint8_t>(i - blocks.front().begin),
                      static_cast<std::uint8_t>(blocks.back().end - 1 - i)},
                     offset});
  };
  // Moves the gap by lengthening the block with this shift, for as long as its bases are alleles.
  const auto slide = [&](int shift, int from, int step, int room) {
    for (int i = from; room-- > 0 && bases.known.test(i); i += step) {
      const StoredBase stored = index.base_at(alignment.coordinate(i + shift));
      if (!stored.allows(bases.base(i))) return;
      if (bases.base(i) != stored.ref && alignment.splices.is_sure(i + shift)) mark(stored.site, i);
    }
  };

  for (std::size_t p = 1; p < blocks.size(); ++p) {
    const AlignedBlock& left = blocks[p - 1];
    const AlignedBlock& right = blocks[p];
    if (std::min(left.length(), right.length()) < kMinBlock) continue;
    // In long reads, most deletions are errors.
    const bool is_deletion = right.shift > left.shift && read.length <= kMaxShortRead;
    for (SiteBase& base : own()) {
      if (is_deletion && base.observation.status == BaseStatus::kCertain &&
          std::abs(segment.flip(base.offset, reverse) - left.end) <= kDeletionReach) {
        base.observation.status = BaseStatus::kBesideDeletion;
      }
    }
    slide(left.shift, left.end, 1, right.length() - kMinBlock);
    slide(right.shift, right.begin - 1, -1, left.length() - kMinBlock);
  }
  alignment.base_count = static_cast<std::uint32_t>(own().size());
}

}  // namespace snpdex::detail
