// Choosing between places, for the few fragments that one look does not settle.
#pragma once

#include <span>
#include <vector>

#include "genotype/rivalry.hpp"

namespace snpdex::detail {

/// Aligns every segment to every place that its seeds list, looks beside those places for its
/// mate, and reports the sites of the place that clearly wins, or as ambiguous those of all that
/// tie.
class Resolver {
 public:
  Resolver(const SeedIndex& index, Simd simd) : index_(index), simd_(simd) {}

  /// Both take one fragment's segments, whose hits lie in `hits`, and append to `out`.

  /// The commonest case: one of two mates is settled, and the other fits well beside it. Its other
  /// places then need no look, since none could make up for being unpaired. Returns whether so.
  bool follow_settled_mate(std::span<const Read> reads, std::span<const Segment> segments,
                           std::span<const SeedHit> hits, std::vector<Observation>& out);
  void resolve(std::span<const Read> reads, std::span<const Segment> segments,
               std::span<const SeedHit> hits, std::vector<Observation>& out);

 private:
  struct Candidate : Alignment {
    int proofs = 0;  ///< Disjoint seeds that vouch for it.
    bool plausible = false;
    bool seeded = false;         ///< Found by its own seeds, and not beside a neighbour.
    std::uint32_t searched = 0;  ///< Bit for each neighbour: all its likely places were looked at.
  };
  /// One place of one seed.
  struct Lead {
    Diagonal diagonal;
    SeedValue value;
    std::uint8_t seed_start;  ///< Counted along the genome.
    bool used;
    int bound;  ///< On the cost of aligning there.
  };
  struct SegmentState {
    std::vector<Candidate> candidates;
    std::vector<Lead> leads;
    Planes reversed;
    int best_cost = 0;
    bool in_high_copy = false;       ///< It has a seed with too many places to list.
    bool has_complete_seed = false;  ///< It has one that lists all its places.
    SegmentBits listed;              ///< The starts of its seeds that list places.
  };

  void start(std::span<const Read> reads, std::span<const Segment> segments,
             std::span<const SeedHit> hits);
  void request_flanks(std::size_t i) const;
  void gather_leads(std::size_t i);
  bool could_matter() const;
  bool near_site(std::uint64_t start) const;
  void rank_leads(std::size_t i);
  void align_leads(std::size_t i);
  int count_proofs(std::size_t i, const Candidate& candidate, std::span<Lead> leads) const;
  Candidate* add_candidate(std::size_t i, Diagonal diagonal, int anchor);
  void find_neighbours(std::size_t i);
  bool search_beside(std::size_t i, Diagonal from, std::size_t j);
  void report(std::size_t i, std::vector<Observation>& out) const;

  template <class Visit>
  void for_each_neighbour(std::size_t i, Visit&& visit) const;
  std::span<const SiteBase> bases_of(const Candidate& candidate) const {
    return std::span(bases_).subspan(candidate.first_base, candidate.base_count);
  }
  const Candidate* beside(std::size_t i, Diagonal from, std::size_t j) const;
  bool has_close_rival(std::size_t i) const;
  bool may_hide_rivals(std::size_t i, const Candidate& candidate) const;
  int lead_in_segment(std::size_t i, const Candidate& ours, const Candidate& theirs) const;
  int lead(std::size_t i, const Candidate& ours, const Candidate& theirs) const;
  int lead_at_sites(std::size_t i, const Candidate& ours, const Candidate& theirs) const;
  bool is_anchor(std::size_t i, const Candidate& candidate, int proofs) const;
  bool outweighs_unlisted(std::size_t i, const Candidate& candidate) const;

  const SeedIndex& index_;
  Simd simd_;
  std::span<const Read> reads_;
  std::span<const Segment> segments_;
  std::span<const SeedHit> hits_;
  std::vector<SegmentState> states_;
  std::vector<SiteBase> bases_;
};

}  // namespace snpdex::detail
