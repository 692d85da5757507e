#include "genotype/aligner.hpp"

#include "genotype/respelling.hpp"
#include "keys/dispatch.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// The proportions are close to bwa mem's: a mismatch is worth five matches, a gap seven.
constexpr int kMatchGain = 6;
constexpr int kClipOpen = 30;
constexpr int kGapExtend = 2;
constexpr int kMaxGap = 40;
// An extension ends once it is this far below its best: four mismatches close together.
constexpr int kDropOff = 100;
// Only in deciding where an alignment ends or jumps does a known ALT cost anything. Were it free
// there too, an adapter would align to a panel that lists most positions.
constexpr int kKnownAltCost = 12;
// How far from where a diagonal stops matching the gap may really be.
constexpr int kBreakReach = 20;
// Bases this close to a clipped end do not count; this close to a gap, they count for less.
constexpr int kEdgeMargin = 4;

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
          Diagonal diagonal, const FlankWord* words)
      : index_(index),
        read_(read),
        segment_(segment),
        length_(segment.length),
        words_(words),
        first_bit_(static_cast<int>((diagonal.start - kMaxShift) % 64)),
        track_{bases, {words, static_cast<unsigned>(first_bit_)}} {
    out_.diagonal = diagonal;
  }

  Alignment run(int anchor, std::vector<SiteBase>& found) {
    const SegmentBits differences = track_.differences(0);
    Piece middle{0, length_, 0};
    std::array<Piece, kMaxSidePieces> side;
    // One mismatch costs less than any gap or clip.
    if ((differences & SegmentBits::below(anchor)).count() > 1) {
      const int count = extend(track_.mirror(length_), length_ - anchor, side);
      for (int i = count - 1; i > 0; --i) {
        out_.pieces[out_.piece_count++] = {length_ - side[i].end, length_ - side[i].begin,
                                           -side[i].shift};
      }
      middle.begin = length_ - side[0].end;
    }
    int count = 1;
    if ((differences & ~SegmentBits::below(anchor)).count() > 1) {
      count = extend(track_, anchor, side);
      middle.end = side[0].end;
    }
    out_.pieces[out_.piece_count++] = middle;
    for (int i = 1; i < count; ++i) out_.pieces[out_.piece_count++] = side[i];
    score(found);
    return out_;
  }

 private:
  static constexpr int kMaxSidePieces = (Alignment::kMaxPieces + 1) / 2;

  struct Reach {
    int end;
    int gain;
  };

  int flank_offset(int i, int shift) const { return first_bit_ + kMaxShift + i + shift; }

  int penalty(const Track& track, int i, int shift) const {
    if (track.mirrored) {
      i = length_ - 1 - i;
      shift = -shift;
    }
    if (track_.flank.sites.test(i + shift + kMaxShift)) {
      const std::uint32_t site = site_number(words_, flank_offset(i, shift));
      if (site < index_.sites().size() &&
          (unpack_snp(index_.sites()[site]).alts >> track_.bases.base(i) & 1) != 0) {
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
      if (end == length_ || gain < best.gain - kDropOff) return best;
      spent += penalty(track, at, shift);
    }
  }

  /// Fills `pieces` from `from` to the right, and returns their number.
  int extend(const Track& track, int from, std::array<Piece, kMaxSidePieces>& pieces) const {
    int count = 1;
    pieces[0] = {from, from, 0};
    while (true) {
      Piece& piece = pieces[count - 1];
      const int stop = piece.end = follow(track, piece.end, piece.shift, 0).end;
      if (stop == length_) return count;
      Reach best = follow(track, stop, piece.shift, kClipOpen);
      const int best_jump = count < kMaxSidePieces ? find_jump(track, stop, piece.shift, best) : 0;
      if (best_jump == 0) {
        const int end = best.end > stop ? best.end : skip_bad_patch(track, stop, piece.shift);
        if (end == stop) return count;
        piece.end = end;
        continue;
      }
      piece.end = place_gap(track, piece, best_jump, best.end);
      pieces[count++] = {piece.end + std::max(-best_jump, 0), best.end, piece.shift + best_jump};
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
    const std::uint64_t deletions = likely_offsets(read, flank);
    const std::uint64_t insertions = likely_offsets(flank, read);
    int best_jump = 0;
    for (std::uint64_t sizes = (deletions | insertions) & low_bits(kMaxGap + 1) & ~1ULL; sizes != 0;
         sizes &= sizes - 1) {
      const int size = std::countr_zero(sizes);
      if (most - gap_cost(size) <= best.gain) break;
      for (const int jump : {size, -size}) {
        const int resume = stop + std::max(-jump, 0);
        if (((jump > 0 ? deletions : insertions) >> size & 1) == 0 || length_ - resume < 3 ||
            std::abs(shift + jump) > kMaxShift) {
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
    constexpr int kGoodRun = 20;
    const std::uint64_t differences = track.differences(stop, shift);
    for (int skip = 1; skip <= 24 && stop + skip + kGoodRun <= length_; ++skip) {
      if ((differences >> skip & low_bits(kGoodRun)) == 0) return stop + skip + kGoodRun;
    }
    return stop;
  }

  /// The cheapest end for `piece`, given the jump that follows it. Of equals, the leftmost on the
  /// genome, as in VCF; but a deletion that can slide off a site without changing a base does so.
  int place_gap(const Track& track, const Piece& piece, int jump, int next_end) const {
    const int inserted = std::max(-jump, 0);
    const int first = std::max(piece.begin, piece.end - kBreakReach);
    const int last = std::min(piece.end + kBreakReach, next_end - inserted - 1);
    const SegmentBits before = track.differences(piece.shift);
    const SegmentBits after = track.differences(piece.shift + jump);
    int best = piece.end;
    int best_cost = INT32_MAX;
    for (int at = first, cost = 0; at <= last; ++at) {
      if (cost < best_cost || (cost == best_cost && track.mirrored)) {
        best_cost = cost;
        best = at;
      }
      if (before.test(at)) cost += penalty(track, at, piece.shift);
      if (after.test(at + inserted)) cost -= penalty(track, at + inserted, piece.shift + jump);
    }
    const int step = track.mirrored ? -1 : 1;
    for (int at = best; jump > 0 && at >= first && at <= last; at += step) {
      if ((track.flank.sites.take(at + piece.shift + kMaxShift) & low_bits(jump)) == 0) return at;
      if (const int crossed = at - track.mirrored; crossed < 0 || (before | after).test(crossed))
        break;
    }
    return best;
  }

  void score(std::vector<SiteBase>& found) {
    const bool reverse = out_.diagonal.reverse;
    const std::span<const Piece> pieces = out_.stretches();
    const int begin = pieces.front().begin;
    const int end = pieces.back().end;
    SegmentBits differences{};
    for (std::size_t p = 0; p < pieces.size(); ++p) {
      const SegmentBits inside = SegmentBits::range(pieces[p].begin, pieces[p].end);
      differences = differences | (track_.differences(pieces[p].shift) & inside);
      out_.sites = out_.sites | (track_.sites(pieces[p].shift) & inside);
      if (p > 0) out_.inner_cost += gap_cost(pieces[p].shift - pieces[p - 1].shift);
    }
    out_.mismatches = differences & ~out_.sites;
    out_.first_base = static_cast<std::uint32_t>(found.size());
    for (const Piece& piece : pieces) observe(piece, differences, begin, end, found);
    out_.base_count = static_cast<std::uint32_t>(found.size()) - out_.first_base;
    if (pieces.size() > 1) mark_respellings(index_, read_, segment_, track_.bases, out_, found);

    out_.begin = reverse ? length_ - end : begin;
    out_.end = reverse ? length_ - begin : end;
    out_.differences = differences;
    if (reverse) {
      out_.differences = differences.reversed(length_);
      out_.sites = out_.sites.reversed(length_);
      out_.mismatches = out_.differences & ~out_.sites;
    }
    out_.mismatches.for_each([&](int i) { out_.inner_cost += mismatch_cost(read_, segment_, i); });
    out_.cost = out_.inner_cost + clip_cost(begin) + clip_cost(length_ - end);
    out_.unique_sequence = in_unique_sequence(words_ + (first_bit_ + kMaxShift) / 64);
  }

  void observe(const Piece& piece, const SegmentBits& differences, int begin, int end,
               std::vector<SiteBase>& found) const {
    if (piece.length() < kMinPiece) return;
    const bool reverse = out_.diagonal.reverse;
    const SegmentBits trusted = SegmentBits::range(begin > 0 ? begin + kEdgeMargin : 0,
                                                   end < length_ ? end - kEdgeMargin : end) &
                                SegmentBits::range(piece.begin, piece.end);
    (out_.sites & track_.bases.known & trusted).for_each([&](int i) {
      if (in_doubtful_tail(out_.mismatches, i, begin, end)) return;
      const int offset = segment_.flip(i, reverse);
      int quality = read_.quality(segment_.offset + offset);
      if ((piece.begin > begin && i < piece.begin + kEdgeMargin) ||
          (piece.end < end && i >= piece.end - kEdgeMargin)) {
        quality = std::min(quality, kQualityNearGap);
      }
      found.push_back(
          {{site_number(words_, flank_offset(i, piece.shift)), segment_.read,
            static_cast<std::uint8_t>(track_.bases.base(i)), static_cast<std::uint8_t>(quality),
            reverse, !differences.test(i), Standing::kCertain},
           offset});
    });
  }

  const SeedIndex& index_;
  const Read& read_;
  const Segment& segment_;
  int length_;
  const FlankWord* words_;
  int first_bit_;
  Track track_;
  Alignment out_;
};

}  // namespace

std::optional<Alignment> align(const SeedIndex& index, const Read& read, const Segment& segment,
                               const Planes& bases, Diagonal diagonal, int anchor, Simd simd,
                               std::vector<SiteBase>& found) {
  const FlankWord* words = index.flanks().find(diagonal.start - kMaxShift, 5);
  if (words == nullptr) return std::nullopt;
  return run_compiled_for(simd, [&] {
    return Aligner(index, read, segment, bases, diagonal, words).run(anchor, found);
  });
}

}  // namespace snpdex::detail
