#include "match/splicer.hpp"

#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

/// One way for a segment to go on from its anchor, to the left or to the right.
struct SplicePath {
  struct Step {
    int cut;            // the first offset to the right of the junction
    std::int64_t jump;  // in all, beyond it
    bool operator==(const Step&) const = default;
  };
  std::array<Step, kMaxSplicesASide> steps;
  int count;
  SegmentBits differences;
  SegmentBits sites;

  std::int64_t jump() const { return count > 0 ? steps[count - 1].jump : 0; }
};

/// Sites are free in both of two paths that are compared, so that no allele chooses the path.
class PathChooser {
 public:
  PathChooser(const Flanks& flanks, const Junctions& junctions, const Planes& bases, int length,
              std::uint64_t start, int anchor, bool leftwards)
      : flanks_(flanks),
        junctions_(junctions),
        bases_(bases),
        length_(length),
        start_(start),
        anchor_(anchor),
        leftwards_(leftwards) {}

  /// Also gives the cut past which another path fits as well, if there is one.
  const SplicePath& choose(bool is_noisy, std::int16_t& sure) {
    for (const bool forgiving : {false, true}) {
      if (is_noisy && !forgiving) continue;
      count_ = 0;
      forgiving_ = forgiving;
      follow({{}, 0, {}, {}}, anchor_);
      best_ = 0;
      for (int i = 1; i < count_; ++i) best_ = margin(paths_[i], paths_[best_]) > 0 ? i : best_;
      const SplicePath& best = paths_[best_];
      if (count_ == 1 ||
          (best.differences & ~best.sites & beyond(anchor_)).count() <= kMaxUngappedDifferences)
        break;
    }
    for (int i = 0; i < count_; ++i) {
      if (i == best_ || margin(paths_[best_], paths_[i]) > 0) continue;
      const int cut = parting(paths_[best_], paths_[i]);
      sure = static_cast<std::int16_t>(leftwards_ ? std::max<int>(sure, cut)
                                                  : std::min<int>(sure, cut));
    }
    return paths_[best_];
  }

 private:
  SegmentBits beyond(int cut) const {
    return leftwards_ ? SegmentBits::below(cut) : ~SegmentBits::below(cut);
  }

  /// Lays the path's last exon from `from` on, and then tries each junction in it.
  void follow(SplicePath path, int from) {
    const std::uint64_t start = start_ + path.jump();
    const FlankWord* words = flanks_.find(start - kSpliceDrift, 4);
    if (words == nullptr || count_ == kMaxSplicePaths) return;
    const FlankWindow<3> wide(words, (start - kSpliceDrift) % 64);
    const auto shifted = [](const SegmentBits& bits, int by) {
      return SegmentBits::make(
          [&](int w) { return funnel(bits.words[w], w < 2 ? bits.words[w + 1] : 0, by); });
    };
    const auto differences_at = [&](int by) {
      return ((bases_.high ^ shifted(wide.high, by)) | (bases_.low ^ shifted(wide.low, by))) &
             bases_.known;
    };
    SegmentBits differences = differences_at(kSpliceDrift);
    // After an indel, the read matches in runs on a nearby diagonal.
    for (int by = 0; forgiving_ && by <= 2 * kSpliceDrift; ++by) {
      SegmentBits runs = ~differences_at(by) & bases_.known;
      for (const int step : {1, 2, 4}) runs = runs & shifted(runs, step);
      for (const int step : {1, 2, 4}) {
        runs = runs | SegmentBits::make([&](int w) {
                 return funnel(w > 0 ? runs.words[w - 1] : 0, runs.words[w], 64 - step);
               });
      }
      differences = differences & ~runs;
    }
    const SegmentBits laid = beyond(from);
    path.differences = (path.differences & ~laid) | (differences & laid);
    path.sites = (path.sites & ~laid) | (shifted(wide.sites, kSpliceDrift) & laid);
    paths_[count_++] = path;
    if (path.count == kMaxSplicesASide) return;
    const int past = path.count > 0 ? 0 : 1;  // the anchor's own base lies right of a cut at it
    const Stretch reach = leftwards_ ? Stretch{start + 1, start + from + past}
                                     : Stretch{start + from + 1, start + length_};
    for (const Junction& junction : junctions_.within(reach, leftwards_)) {
      SplicePath next = path;
      const int cut = static_cast<int>(junction.at - start);
      next.steps[next.count++] = {cut, path.jump() + junction.jump};
      follow(next, cut);
    }
  }

  /// The gain of the best extension, as the aligner reckons it.
  int gain(SegmentBits mismatches) const {
    int best = 0;
    for (int spent = 0;; spent += kMismatchCost) {
      const int at = leftwards_ ? mismatches.last() : std::min(mismatches.next(), length_);
      const int here = kMatchGain * (leftwards_ ? anchor_ - 1 - at : at - anchor_) - spent;
      if (at < 0 || at == length_) return std::max(best, here + kClipOpen);
      best = std::max(best, here);
      if (here < best - 2 * kDropOff) return best;
      mismatches.reset(at);
    }
  }

  int margin(const SplicePath& ours, const SplicePath& theirs) const {
    const SegmentBits counted = ~(ours.sites | theirs.sites);
    return gain(ours.differences & counted) - gain(theirs.differences & counted);
  }

  /// The first cut at which two paths differ.
  int parting(const SplicePath& a, const SplicePath& b) const {
    int i = 0;
    while (i < std::min(a.count, b.count) && a.steps[i] == b.steps[i]) ++i;
    if (i == a.count || i == b.count) return (i == a.count ? b : a).steps[i].cut;
    return leftwards_ ? std::max(a.steps[i].cut, b.steps[i].cut)
                      : std::min(a.steps[i].cut, b.steps[i].cut);
  }

  const Flanks& flanks_;
  const Junctions& junctions_;
  const Planes& bases_;
  int length_;
  std::uint64_t start_;
  int anchor_;
  bool leftwards_;
  bool forgiving_ = false;
  std::array<SplicePath, kMaxSplicePaths> paths_;
  int count_ = 0;
  int best_ = 0;
};

}  // namespace

void SplicedFlank::splice(const Junctions& junctions, const Planes& bases, int length, int anchor,
                          bool is_noisy) {
  static const Simd kSimd = simd_level();
  run_compiled_for(kSimd, [&] {
    std::array<SplicePath, 2> sides{};
    for (const bool leftwards : {true, false}) {
      const Stretch reach = leftwards ? Stretch{start_ + 1, start_ + anchor + 1}
                                      : Stretch{start_ + anchor + 1, start_ + length};
      if (junctions.within(reach, leftwards).empty() ||
          flanks_.find(start_ - kSpliceDrift, 4) == nullptr)
        continue;
      sides[leftwards ? 0 : 1] =
          PathChooser(flanks_, junctions, bases, length, start_, anchor, leftwards)
              .choose(is_noisy, leftwards ? splices_.sure_begin : splices_.sure_end);
    }
    const auto& [left, right] = sides;
    const auto add = [&](int cut, std::int64_t jump) {
      splices_.held[splices_.count - 1].end = static_cast<std::int16_t>(cut);
      splices_.held[splices_.count++] = {static_cast<std::int16_t>(cut), Splices::kFar,
                                         static_cast<std::int32_t>(jump)};
    };
    splices_.held[0].jump = static_cast<std::int32_t>(left.jump());
    for (int i = left.count - 1; i >= 0; --i)
      add(left.steps[i].cut, i > 0 ? left.steps[i - 1].jump : 0);
    for (int i = 0; i < right.count; ++i) add(right.steps[i].cut, right.steps[i].jump);
    if (splices_.count == 1) return;

    joined_ = {};
    for (const Splices::Exon& exon : splices_.exons()) {
      const std::uint64_t first = start_ + exon.jump - kMaxShift;
      const FlankWord* words = flanks_.find(first, 5);
      if (words == nullptr) continue;
      const FlankWindow<4> window(words, first % 64);
      const auto own = Bits<4>::range(exon.begin + kMaxShift, exon.end + kMaxShift);
      for (int w = 0; w < 4; ++w) {
        joined_[w].high |= window.high.words[w] & own.words[w];
        joined_[w].low |= window.low.words[w] & own.words[w];
        joined_[w].sites |= window.sites.words[w] & own.words[w];
      }
    }
    words_ = joined_.data();
    first_bit_ = 0;
  });
}

}  // namespace snpdex::detail
