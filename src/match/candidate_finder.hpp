// Aligning the few fragments that no shortcut places to every locus that could win or tie.
#pragma once

#include "match/anchor.hpp"
#include "match/candidates.hpp"

namespace snpdex::detail {

/// One for each thread. What it returns lasts until its next call.
class CandidateFinder {
 public:
  CandidateFinder(const SeedIndex& index, Simd simd) : index_(index), simd_(simd) {}

  /// Aligns each segment to its listed loci, and looks beside those for its mate. Null if none of
  /// them could cover a site.
  const FragmentLoci* find(const Fragment& fragment);
  /// The same, whether or not a locus covers a site or fits well.
  const FragmentLoci& find_all(const Fragment& fragment);

  /// The commonest case, for two segments: one mate is placed, and the other fits well beside it.
  /// Returns whether so, and then appends the other's bases at sites.
  bool rescue_mate(const Fragment& fragment, std::vector<Observation>& out);

 private:
  struct SegmentSeeds {
    std::vector<Anchor> anchors;
    Planes reversed;
    SegmentBits listed;  ///< The starts of its seeds that list loci.
    SegmentBits partly_listed;
  };

  void start(const Fragment& fragment);
  void request_flanks(std::size_t i) const;
  void gather_anchors(std::size_t i);
  bool could_matter() const;
  bool near_site(std::uint64_t start) const;
  FlankWindow<3> spliced_window(const Segment& segment, const Planes& bases, const Anchor& anchor,
                                const FlankWord* words) const;
  void rank_anchors(std::size_t i, bool keep_poor = false);
  void align_anchors(std::size_t i);
  int count_support(std::size_t i, const Candidate& candidate, std::span<Anchor> anchors) const;
  Candidate* add_candidate(std::size_t i, Diagonal diagonal, int anchor);
  void find_neighbours(std::size_t i);
  bool search_beside(std::size_t i, Diagonal from, std::size_t j);
  bool has_close_competitor(std::size_t i) const;
  bool may_hide_competitors(std::size_t i, const Candidate& candidate) const;

  const SeedIndex& index_;
  Simd simd_;
  FragmentLoci loci_;
  std::span<const Segment> segments_;
  std::vector<SegmentSeeds> seeds_;
  AnchorGatherer gatherer_;
};

}  // namespace snpdex::detail
