// Choosing between loci, for the few fragments that no shortcut places.
#pragma once

#include <span>
#include <tuple>
#include <vector>

#include "match/acceptance.hpp"
#include "match/anchor.hpp"
#include "match/fate.hpp"
#include "match/pairing.hpp"
#include "match/score_margin.hpp"

namespace snpdex::detail {

/// The segments of a read and of its mate, with what they refer to.
struct Fragment {
  std::span<const Read> reads;  ///< Of the whole batch.
  std::span<const Segment> segments;
  std::span<const SeedHit> hits;
  std::span<Fate> fates;  ///< By read. The resolver advances those of reads that it turns down.
};

/// A segment's two best alignments, the better first. Their costs leave out each other's sites.
using BestLoci = std::array<std::optional<Alignment>, 2>;

/// Aligns every segment to the listed loci that could win or tie, looks beside those for its mate,
/// and applies the rule of acceptance.hpp.
class Resolver {
 public:
  /// Without `prunes`, loci that plainly lose are aligned too.
  Resolver(const SeedIndex& index, Simd simd, bool prunes)
      : index_(index), simd_(simd), prunes_(prunes) {}

  /// Appends the bases at the sites of the locus that wins, or as ambiguous those of all that tie.
  void resolve(const Fragment& fragment, std::vector<Observation>& out);
  /// The commonest case, for two segments: one mate is placed, and the other fits well beside it.
  /// Returns whether so, and then appends the other's bases at sites.
  bool rescue_mate(const Fragment& fragment, std::vector<Observation>& out);
  /// For each segment, whether or not it covers a site or fits well.
  std::vector<BestLoci> best_loci(const Fragment& fragment);

 private:
  struct Candidate : Alignment {
    Candidate() {}          // NOLINT(modernize-use-equals-default): that would clear all the blocks
    int support_seeds = 0;  ///< Disjoint seeds that support it.
    bool good_enough = false;
    bool seeded = false;         ///< Found by its own seeds, and not beside a neighbour.
    std::uint32_t searched = 0;  ///< Bit for each neighbour: all its likely loci were looked at.

    /// For each neighbour, once asked: the number from 1 of its candidate beside this one, or -1.
    mutable std::array<std::int8_t, 2 * kNeighbours + 1> partners{};
  };
  struct SegmentState {
    std::vector<Candidate> candidates;
    std::vector<Anchor> anchors;
    Planes reversed;
    int best_cost = 0;
    bool in_high_copy = false;       ///< It has a seed with too many loci to list.
    bool has_complete_seed = false;  ///< It has one that lists all its loci.
    SegmentBits listed;              ///< The starts of its seeds that list loci.
    SegmentBits partly_listed;
  };

  void start(const Fragment& fragment);
  void set_fate(std::size_t i, Fate fate) const { advance(fates_[segments_[i].read], fate); }
  void request_flanks(std::size_t i) const;
  void gather_anchors(std::size_t i);
  bool could_matter() const;
  bool near_site(std::uint64_t start) const;
  void rank_anchors(std::size_t i, bool keep_poor = false);
  void align_anchors(std::size_t i);
  int count_support(std::size_t i, const Candidate& candidate, std::span<Anchor> anchors) const;
  Candidate* add_candidate(std::size_t i, Diagonal diagonal, int anchor);
  void find_neighbours(std::size_t i);
  bool search_beside(std::size_t i, Diagonal from, std::size_t j);
  void judge(std::vector<Observation>& out) const;
  void report(std::size_t i, std::vector<Observation>& out) const;
  void report(std::size_t i, const Candidate& ours, bool certain,
              std::vector<Observation>& out) const;

  /// Calls `visit(j, bit)` with each neighbour and its bit in Candidate::searched.
  template <class Visit>
  void for_each_neighbour(std::size_t i, Visit&& visit) const {
    const std::size_t end = std::min(segments_.size(), i + kNeighbours + 1);
    for (std::size_t j = i - std::min(i, kNeighbours); j < end; ++j) {
      if (j != i) visit(j, 1U << (j + kNeighbours - i));
    }
  }
  std::span<const SiteBase> bases_of(const Candidate& candidate) const {
    return std::span(bases_).subspan(candidate.first_base, candidate.base_count);
  }
  /// The best good_enough locus of segment j that agrees with segment i lying on `from`.
  const Candidate* beside(std::size_t i, Diagonal from, std::size_t j) const {
    const Candidate* best = nullptr;
    int best_cost = INT32_MAX;
    for (const Candidate& candidate : states_[j].candidates) {
      if (!agrees(segments_[i], from, segments_[j], candidate.diagonal) || !candidate.good_enough)
        continue;
      const int cost =
          candidate.cost + pairing_cost(segments_[i], from, segments_[j], candidate.diagonal);
      if (cost < best_cost) std::tie(best, best_cost) = std::pair(&candidate, cost);
    }
    return best;
  }
  /// As `beside`, once all candidates have been found.
  const Candidate* partner(std::size_t i, const Candidate& candidate, std::size_t j) const;
  bool has_close_competitor(std::size_t i) const;
  bool may_hide_competitors(std::size_t i, const Candidate& candidate) const;
  int segment_margin(std::size_t i, const Candidate& ours, const Candidate& theirs) const;
  int score_margin(std::size_t i, const Candidate& ours, const Candidate& theirs) const;
  int tie_break(std::size_t i, const Candidate& ours, const Candidate& theirs) const;
  bool is_unique_match(std::size_t i, const Candidate& candidate, int support_seeds) const;
  bool outweighs_unlisted(std::size_t i, const Candidate& candidate) const;

  const SeedIndex& index_;
  Simd simd_;
  bool prunes_;
  std::span<const Read> reads_;
  std::span<const Segment> segments_;
  std::span<const SeedHit> hits_;
  std::span<Fate> fates_;
  std::vector<SegmentState> states_;
  std::vector<SiteBase> bases_;
  AnchorGatherer gatherer_;
};

}  // namespace snpdex::detail
