// Where reads may be spliced, arranged for looking up by coordinate.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "genome/gene_models.hpp"

namespace snpdex::detail {

/// One end of an intron, for a walk along the genome that comes to it from the exon's side.
struct Junction {
  std::uint64_t at;   ///< The first coordinate to the right of the cut.
  std::int64_t jump;  ///< What the walk adds to its coordinate: negative if it goes left.
};

class Junctions {
 public:
  Junctions() = default;
  /// All stretches must lie below `axis_length`.
  Junctions(const GeneModels& models, std::uint64_t axis_length);

  bool empty() const { return exons_.empty(); }

  /// Those whose cuts lie in a stretch, in order.
  std::span<const Junction> within(Stretch stretch, bool leftwards) const {
    const Side& side = sides_[leftwards ? 1 : 0];
    if (stretch.begin >> kBucketBits >= side.buckets.size()) return {};
    const Junction* first = side.junctions.data() + side.buckets[stretch.begin >> kBucketBits];
    while (first->at < stretch.begin) ++first;
    const Junction* last = first;
    while (last->at < stretch.end) ++last;
    return {first, last};
  }
  bool any_within(Stretch stretch) const {
    return !within(stretch, false).empty() || !within(stretch, true).empty();
  }

  bool touches_exon(Stretch stretch) const {
    return touches(first_exon_after(stretch.begin), stretch);
  }
  /// Whether two stretches touch exons that introns connect.
  bool in_one_gene(Stretch a, Stretch b) const;

 private:
  static constexpr unsigned kBucketBits = 11;
  struct Side {
    std::vector<Junction> junctions;     // and one past all coordinates
    std::vector<std::uint32_t> buckets;  // the first junction from each multiple of 2^kBucketBits
  };

  std::size_t first_exon_after(std::uint64_t coordinate) const;

  bool touches(std::size_t exon, Stretch stretch) const {
    return exon < exons_.size() && exons_[exon].begin < stretch.end;
  }

  std::array<Side, 2> sides_;
  std::vector<Stretch> exons_;
  std::vector<std::uint32_t> genes_;  // by exon
};

}  // namespace snpdex::detail
