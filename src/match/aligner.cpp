#include "match/aligner.hpp"

#include <utility>

#include "keys/dispatch.hpp"
#include "match/acceptance.hpp"
#include "match/haplotype_cost.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

int gap_cost(int jump) { return jump == 0 ? 0 : kGapOpen + kGapExtend * std::abs(jump); }
int clip_cost(int bases) { return bases == 0 ? 0 : kClipOpen + kMatchGain * bases; }

/// Bit d says whether one of the first three 6-mers of `probe` lies d bases further on in `text`.
/// That tries all sizes of a gap at once, and allows two mismatches right after it.
std::uint64_t likely_offsets(const BaseWord& probe, const BaseWord& text) {
  std::uint64_t offsets = 0;
  for (int start = 0; start < 18; start += 6) {
    std::uint64_t differ = 0;
#pragma GCC unroll 6
    for (int i = start; i < start + 6; ++i) {
      differ |=
          ((text.high >> i ^ -(probe.high >> i & 1)) | (text.low >> i ^ -(probe.low >> i & 1))) &
          ~(text.unknown >> i | -(probe.unknown >> i & 1));
    }
    offsets |= ~differ & ~(text.unknown >> start | -(probe.unknown >> start & 1));
  }
  return offsets;
}

/// A segment and the flank around it, with kMaxShift bases to spare on both sides.
struct Track {
  Planes bases;
  FlankWindow<4> flank;
  bool mirrored = false;

  std::uint64_t differences(int from, int shift) const {
    const int at = from + shift + kMaxShift;
    return ((bases.high.take(from) ^ flank.high.take(at)) |
            (bases.low.take(from) ^ flank.low.take(at))) &
           bases.known.take(from);
  }
  SegmentBits differences(int shift) const {
    return SegmentBits::make([&](int w) { return differences(64 * w, shift); });
  }
  SegmentBits sites(int shift) const {
    return SegmentBits::make([&](int w) { return flank.sites.take(64 * w + shift + kMaxShift); });
  }
  /// Back to front, so that the code that extends to the right can extend to the left.
  Track mirror(int length) const {
    Track out = *this;
    for (SegmentBits* bits : {&out.bases.high, &out.bases.low, &out.bases.known}) {
      *bits = bits->reversed(length);
    }
    for (Bits<4>* bits : {&out.flank.high, &out.flank.low, &out.flank.sites}) {
      *bits = bits->reversed(length + 2 * kMaxShift);
    }
    out.mirrored = true;
    return out;
  }
};

class Aligner {
 public:
  Aligner(const SeedIndex& index, const Read& read, const Segment& segment, const Planes& bases,
          Diagonal diagonal, const SplicedFlank& flank, Alignment& out)
      : index_(index),
        read_(read),
        segment_(segment),
        length_(segment.length),
        drop_off_(aligns_loosely(index, segment) ? kSensitiveDropOff : kDropOff),
        flank_(flank),
        bases_(bases),
        out_(out) {
    out_.diagonal = diagonal;
  }

  void run(int anchor, std::vector<SiteBase>& found) {
    const FlankWindow<3> flank = flank_.window();
    const SegmentBits differences = bases_.differences(flank);
    AlignedBlock middle{0, length_, 0};
    std::array<AlignedBlock, kMaxSideBlocks> side;
    if (needs_extending<true>(differences & SegmentBits::below(anchor))) {
      const int count = extend(track().mirror(length_), length_ - anchor, side);
      for (int i = count - 1; i > 0; --i) {
        out_.blocks[out_.block_count++] = {length_ - side[i].end, length_ - side[i].begin,
                                           -side[i].shift};
      }
      middle.begin = length_ - side[0].end;
    }
    int count = 1;
    if (needs_extending<false>(differences & ~SegmentBits::below(anchor))) {
      count = extend(track(), anchor, side);
      middle.end = side[0].end;
    }
    out_.blocks[out_.block_count++] = middle;
    for (int i = 1; i < count; ++i) out_.blocks[out_.block_count++] = side[i];
    score(differences, flank.sites, found);
  }

 private:
  static constexpr int kMaxSideBlocks = (Alignment::kMaxBlocks + 1) / 2;

  struct Reach {
    int end;
    int gain;
  };

  /// Made on first use, since most segments fit their diagonal from end to end.
  const Track& track() {
    if (!track_) track_.emplace(Track{bases_, flank_.wide_window()});
    return *track_;
  }

  int penalty(const Track& track, int i, int shift) const {
    const bool is_site = track.flank.sites.test(i + shift + kMaxShift);
    if (track.mirrored) {
      i = length_ - 1 - i;
      shift = -shift;
    }
    if (is_site) {
      const std::uint32_t site = flank_.site_number(i + shift);
      if (site < index_.sites().size() &&
          (unpack_snp(index_.sites()[site]).alts >> bases_.base(i) & 1) != 0) {
        return kKnownAltCost;
      }
    }
    return mismatch_cost(read_, segment_, segment_.flip(i, out_.diagonal.reverse));
  }

  /// How far a diagonal is worth following from `from`. `end_bonus` rewards reaching the end.
  Reach follow(const Track& track, int from, int shift, int end_bonus) const {
    const SegmentBits differences = track.differences(shift);
    Reach best{from, 0};
    int spent = 0;
    for (int at = differences.next(from);; at = differences.next(at + 1)) {
      const int end = std::min(at, length_);
      const int gain = kMatchGain * (end - from) - spent + (end == length_ ? end_bonus : 0);
      if (gain > best.gain) best = {end, gain};
      if (end == length_ || gain < best.gain - drop_off_) return best;
      spent += penalty(track, at, shift);
    }
  }

  /// False if `extend` would reach the segment's end without a gap, given the differences on that
  /// side. One costs less than any gap or clip, and `follow` passes those that lie far enough
  /// apart.
  template <bool kLeft>
  bool needs_extending(SegmentBits differences) const {
    if (differences.count() <= 1) return false;
    const auto next = [&] {
      return kLeft ? differences.last() : std::min(differences.next(), length_);
    };
    for (int at = next(), behind = 0; behind <= drop_off_; behind = std::max(behind, 0)) {
      differences.reset(at);
      const int last = std::exchange(at, next());
      behind += kMismatchCost - kMatchGain * std::abs(at - last);
      if (!differences.any()) return behind >= 0;
    }
    return true;
  }

  /// Fills `blocks` from `from` to the right, and returns their number.
  int extend(const Track& track, int from, std::array<AlignedBlock, kMaxSideBlocks>& blocks) const {
    int count = 1;
    blocks[0] = {from, from, 0};
    while (true) {
      AlignedBlock& block = blocks[count - 1];
      const int stop = block.end = follow(track, block.end, block.shift, 0).end;
      if (stop == length_) return count;
      Reach best = follow(track, stop, block.shift, kClipOpen);
      const int best_jump = count < kMaxSideBlocks ? find_jump(track, stop, block.shift, best) : 0;
      if (best_jump == 0) {
        const int end = best.end > stop ? best.end : skip_bad_patch(track, stop, block.shift);
        if (end == stop) return count;
        block.end = end;
        continue;
      }
      block.end = place_gap(track, block, best_jump, best.end);
      blocks[count++] = {block.end + std::max(-best_jump, 0), best.end, block.shift + best_jump};
    }
  }

  /// The deletion (positive) or insertion (negative) at `stop` that beats `best`, or 0.
  int find_jump(const Track& track, int stop, int shift, Reach& best) const {
    const int most = kMatchGain * (length_ - stop) + kClipOpen;
    if (most - gap_cost(1) <= best.gain) return 0;
    const int at = stop + shift + kMaxShift;
    const BaseWord read{track.bases.high.take(stop), track.bases.low.take(stop),
                        ~track.bases.known.take(stop)};
    const BaseWord flank{track.flank.high.take(at), track.flank.low.take(at), 0};
    const std::uint64_t untested =
        aligns_loosely(index_, segment_) ? low_bits(kSensitiveGap + 1) : 0;
    const std::uint64_t deletions = likely_offsets(read, flank) | untested;
    const std::uint64_t insertions = likely_offsets(flank, read) | untested;
    int best_jump = 0;
    for (std::uint64_t sizes = (deletions | insertions) & low_bits(kMaxGap + 1) & ~1ULL; sizes != 0;
         sizes &= sizes - 1) {
      const int size = std::countr_zero(sizes);
      if (most - gap_cost(size) <= best.gain) break;
      for (const int jump : {size, -size}) {
        const int resume = stop + std::max(-jump, 0);
        if (((jump > 0 ? deletions : insertions) >> size & 1) == 0 ||
            length_ - resume < kMinAfterGap || std::abs(shift + jump) > kMaxShift) {
          continue;
        }
        Reach reach = follow(track, resume, shift + jump, kClipOpen);
        reach.gain -= gap_cost(jump);
        if (reach.gain > best.gain) {
          best = reach;
          best_jump = jump;
        }
      }
    }
    return best_jump;
  }

  /// Where the diagonal matches well again after a cluster of mismatches, or else `stop`.
  int skip_bad_patch(const Track& track, int stop, int shift) const {
    const std::uint64_t differences = track.differences(stop, shift);
    for (int skip = 1; skip <= kMaxBadPatch && stop + skip + kGoodRun <= length_; ++skip) {
      if ((differences >> skip & low_bits(kGoodRun)) == 0) return stop + skip + kGoodRun;
    }
    return stop;
  }

  /// The cheapest end for `block`, given the jump that follows it. Of equals, the leftmost on the
  /// genome, as in VCF; but a deletion that can slide off a site without changing a base does so.
  int place_gap(const Track& track, const AlignedBlock& block, int jump, int next_end) const {
    const int inserted = std::max(-jump, 0);
    const int first = std::max(block.begin, block.end - kBreakReach);
    const int last = std::min(block.end + kBreakReach, next_end - inserted - 1);
    const SegmentBits before = track.differences(block.shift);
    const SegmentBits after = track.differences(block.shift + jump);
    int best = block.end;
    int best_cost = INT32_MAX;
    for (int at = first, cost = 0; at <= last; ++at) {
      if (cost < best_cost || (cost == best_cost && track.mirrored)) {
        best_cost = cost;
        best = at;
      }
      if (before.test(at)) cost += penalty(track, at, block.shift);
      if (after.test(at + inserted)) cost -= penalty(track, at + inserted, block.shift + jump);
    }
    const int step = track.mirrored ? -1 : 1;
    for (int at = best; jump > 0 && at >= first && at <= last; at += step) {
      if ((track.flank.sites.take(at + block.shift + kMaxShift) & low_bits(jump)) == 0) return at;
      if (const int crossed = at - track.mirrored; crossed < 0 || (before | after).test(crossed))
        break;
    }
    return best;
  }

  /// The first two are along the diagonal itself, on which most blocks lie.
  void score(const SegmentBits& unshifted, const SegmentBits& unshifted_sites,
             std::vector<SiteBase>& found) {
    const bool reverse = out_.diagonal.reverse;
    const std::span<const AlignedBlock> blocks = out_.ungapped_blocks();
    const int begin = blocks.front().begin;
    const int end = blocks.back().end;
    SegmentBits differences{};
    for (std::size_t p = 0; p < blocks.size(); ++p) {
      const SegmentBits inside = SegmentBits::range(blocks[p].begin, blocks[p].end);
      const int shift = blocks[p].shift;
      differences = differences | ((shift == 0 ? unshifted : track().differences(shift)) & inside);
      out_.sites = out_.sites | ((shift == 0 ? unshifted_sites : track().sites(shift)) & inside);
      if (p > 0) out_.inner_cost += gap_cost(blocks[p].shift - blocks[p - 1].shift);
    }
    out_.mismatches = differences & ~out_.sites;
    out_.first_base = static_cast<std::uint32_t>(found.size());
    for (const AlignedBlock& block : blocks) observe(block, differences, begin, end, found);
    out_.base_count = static_cast<std::uint32_t>(found.size()) - out_.first_base;
    if (blocks.size() > 1) mark_equivalent_alignments(index_, read_, segment_, bases_, out_, found);

    if (index_.has_indels()) note_indels(found);

    out_.begin = reverse ? length_ - end : begin;
    out_.end = reverse ? length_ - begin : end;
    out_.differences = differences;
    if (reverse) {
      out_.differences = differences.reversed(length_);
      out_.sites = out_.sites.reversed(length_);
      out_.mismatches = out_.differences & ~out_.sites;
    }
    out_.mismatches.for_each([&](int i) { out_.inner_cost += mismatch_cost(read_, segment_, i); });
    for (SiteBase& base : std::span(found).subspan(out_.first_base))
      base.observation.differences = differences_of(out_.inner_cost, end - begin);
    out_.cost = out_.inner_cost + clip_cost(begin) + clip_cost(length_ - end);
    out_.unique_sequence = in_unique_sequence(flank_.own_words());
  }

  /// A read with an indel's ALT may be clipped there, or have its gap over the site. So that it is
  /// not lost while REF reads count, each indel site in its reach is noted, with a rough offset.
  void note_indels(std::vector<SiteBase>& found) {
    const std::span<const AlignedBlock> blocks = out_.ungapped_blocks();
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      const int shift = blocks[b].shift;
      const int end =
          b + 1 < blocks.size() ? blocks[b + 1].begin + blocks[b + 1].shift - shift : length_;
      (track().sites(shift) &
       SegmentBits::range(b == 0 ? 0 : blocks[b].begin, std::min(end, length_)))
          .for_each([&](int i) {
            const std::uint32_t site = flank_.site_number(i + shift);
            const auto has_it = [&](const SiteBase& base) { return base.observation.site == site; };
            if (!index_.has_indel(site) || !out_.splices.is_sure(i + shift) ||
                std::any_of(found.begin() + out_.first_base, found.end(), has_it))
              return;
            const int offset = segment_.flip(i, out_.diagonal.reverse);
            found.push_back({{site, segment_.read, 0, 0, out_.diagonal.reverse, false,
                              BaseStatus::kNearIndel, segment_.offset + offset,
                              static_cast<std::uint8_t>(std::max(i - blocks.front().begin, 0)),
                              static_cast<std::uint8_t>(std::max(blocks.back().end - 1 - i, 0))},
                             offset});
            flank_.note_exon(i + shift, found.back().observation);
            ++out_.base_count;
          });
    }
  }

  void observe(const AlignedBlock& block, const SegmentBits& differences, int begin, int end,
               std::vector<SiteBase>& found) const {
    if (block.length() < kMinBlock) return;
    const bool reverse = out_.diagonal.reverse;
    const SegmentBits trusted = SegmentBits::range(begin > 0 ? begin + kEdgeMargin : 0,
                                                   end < length_ ? end - kEdgeMargin : end) &
                                SegmentBits::range(block.begin, block.end);
    (out_.sites & bases_.known & trusted).for_each([&](int i) {
      if (in_doubtful_tail(out_.mismatches, i, begin, end) ||
          !out_.splices.is_sure(i + block.shift))
        return;
      const int offset = segment_.flip(i, reverse);
      int quality = read_.quality(segment_.offset + offset);
      if ((block.begin > begin && i < block.begin + kEdgeMargin) ||
          (block.end < end && i >= block.end - kEdgeMargin)) {
        quality = std::min(quality, kQualityNearGap);
      }
      found.push_back(
          {{flank_.site_number(i + block.shift), segment_.read,
            static_cast<std::uint8_t>(bases_.base(i)), static_cast<std::uint8_t>(quality), reverse,
            !differences.test(i), BaseStatus::kCertain, segment_.offset + offset,
            static_cast<std::uint8_t>(i - begin), static_cast<std::uint8_t>(end - 1 - i)},
           offset});
      flank_.note_exon(i + block.shift, found.back().observation);
      if (read_.length > kMaxShortRead)
        realign_site(index_, read_, flank_.coordinate(i + block.shift), found.back().observation);
    });
  }

  const SeedIndex& index_;
  const Read& read_;
  const Segment& segment_;
  int length_;
  int drop_off_;
  const SplicedFlank& flank_;
  const Planes& bases_;
  std::optional<Track> track_;
  Alignment& out_;
};

}  // namespace

std::string cigar(const Alignment& alignment, int length) {
  std::string text;
  const auto add = [&](int count, char operation) {
    if (count > 0) append(text, count, operation);
  };
  const std::span<const Splices::Exon> exons = alignment.splices.exons();
  const Splices::Exon* exon = exons.data();
  const AlignedBlock* last = nullptr;
  for (const AlignedBlock& block : alignment.ungapped_blocks()) {
    if (last == nullptr) {
      add(block.begin, 'S');
    } else {
      add(std::abs(block.shift - last->shift), block.shift > last->shift ? 'D' : 'I');
    }
    int done = block.begin;
    for (const Splices::Exon* end = &exons.back();
         exon != end && exon->end - block.shift < block.end; ++exon) {
      add(exon->end - block.shift - done, 'M');
      done = std::max(done, exon->end - block.shift);
      if (last != nullptr || done > block.begin) add(exon[1].jump - exon->jump, 'N');
    }
    add(block.end - done, 'M');
    last = &block;
  }
  add(length - alignment.ungapped_blocks().back().end, 'S');
  return text;
}

bool align(const SeedIndex& index, const Read& read, const Segment& segment, const Planes& bases,
           Diagonal diagonal, int anchor, Simd simd, Alignment& out, std::vector<SiteBase>& found) {
  return run_compiled_for(simd, [&] {
    const SplicedFlank flank(index, bases, segment.length, diagonal, anchor,
                             read.length > kMaxShortRead, out.splices);
    if (flank.is_stored())
      Aligner(index, read, segment, bases, diagonal, flank, out).run(anchor, found);
    return flank.is_stored();
  });
}

}  // namespace snpdex::detail
