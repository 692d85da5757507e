// Choosing the splice junctions that a segment crosses, and joining the flanks across them.
#pragma once

#include "index/format/seed_index.hpp"
#include "match/segment.hpp"

namespace snpdex::detail {

/// How a diagonal is spliced. Its offsets count along the genome from the diagonal's start, as if
/// the exons lay end to end.
struct Splices {
  static constexpr int kFar = 1000;
  struct Exon {
    std::int16_t begin;
    std::int16_t end;
    std::int32_t jump;  ///< What its coordinates gain over the diagonal's.
  };

  /// In order. The first and the last run on to kFar.
  std::span<const Exon> exons() const { return std::span(held).first(count); }
  const Exon& exon_at(int offset) const {
    const Exon* exon = held.data();
    while (exon != &held[count - 1] && exon->end <= offset) ++exon;
    return *exon;
  }
  /// Relative to the diagonal's start.
  std::int64_t place(int offset) const { return std::int64_t{offset} + exon_at(offset).jump; }
  bool is_sure(int offset) const { return offset >= sure_begin && offset < sure_end; }

  void clear() {
    held[0] = {-kFar, kFar, 0};
    count = 1;
    sure_begin = -kFar;
    sure_end = kFar;
  }

  std::array<Exon, 2 * kMaxSplicesASide + 1> held;
  std::int16_t count;
  /// Beyond these, too little of the segment lies past a junction to tell which way it goes on.
  std::int16_t sure_begin;
  std::int16_t sure_end;
};

/// The flank that a segment is compared with: the stored one, or with gene models its exons joined.
class SplicedFlank {
 public:
  /// `bases` are on the genome's strand, and the diagonal is right at the offset `anchor`.
  SplicedFlank(const SeedIndex& index, const Planes& bases, int length, Diagonal diagonal,
               int anchor, bool is_noisy, Splices& splices)
      : flanks_(index.flanks()), start_(diagonal.start), splices_(splices) {
    words_ = flanks_.find(start_ - kMaxShift, 5);
    first_bit_ = static_cast<int>((start_ - kMaxShift) % 64);
    splices_.clear();
    if (!index.junctions().empty() && words_ != nullptr &&
        index.junctions().any_within({start_ + 1, start_ + length}))
      splice(index.junctions(), bases, length, anchor, is_noisy);
  }
  SplicedFlank(const SplicedFlank&) = delete;

  bool is_stored() const { return words_ != nullptr; }
  /// From the segment's start, and from kMaxShift bases before it.
  FlankWindow<3> window() const {
    return {own_words(), static_cast<unsigned>(first_bit_ + kMaxShift) % 64};
  }
  FlankWindow<4> wide_window() const { return {words_, static_cast<unsigned>(first_bit_)}; }
  /// The four that the segment lies on. Joined ones are not marked as unique.
  const FlankWord* own_words() const { return words_ + (first_bit_ + kMaxShift) / 64; }

  std::uint64_t coordinate(int offset) const { return start_ + splices_.place(offset); }
  std::uint32_t site_number(int offset) const {
    if (splices_.count == 1) return flanks_.site_number(words_, first_bit_ + kMaxShift + offset);
    const FlankWord* word = flanks_.find(coordinate(offset), 1);
    return word != nullptr ? flanks_.site_number(word, static_cast<int>(coordinate(offset) % 64))
                           : UINT32_MAX;
  }
  /// Says how much of the read around a site lies in that site's exon.
  void note_exon(int offset, Observation& seen) const {
    if (splices_.count == 1 && splices_.sure_end - splices_.sure_begin == 2 * Splices::kFar) return;
    const Splices::Exon& exon = splices_.exon_at(offset);
    const auto held = [](int bases) {
      return static_cast<std::uint8_t>(std::clamp(bases, 0, UINT8_MAX));
    };
    seen.exon_before = held(offset - std::max(exon.begin, splices_.sure_begin));
    seen.exon_after = held(std::min(exon.end, splices_.sure_end) - 1 - offset);
  }

 private:
  void splice(const Junctions& junctions, const Planes& bases, int length, int anchor,
              bool is_noisy);

  const Flanks& flanks_;
  std::uint64_t start_;
  Splices& splices_;
  const FlankWord* words_;
  int first_bit_;
  std::array<FlankWord, 5> joined_;
};

}  // namespace snpdex::detail
