#include "match/judge.hpp"

#include <utility>

#include "keys/dispatch.hpp"
#include "match/acceptance.hpp"

namespace snpdex::detail {
namespace {

/// Bases at either locus's sites are left out, or else a read would be placed, or not, according
/// to the allele that it carries.
int cost_outside_sites(const Read& read, const Segment& segment, const Alignment& ours,
                       const Alignment& theirs) {
  int cost = ours.cost;
  (ours.mismatches & theirs.sites).for_each([&](int at) {
    cost -= mismatch_cost(read, segment, at);
  });
  return cost;
}

int margin_outside_sites(const Read& read, const Segment& segment, const Alignment& ours,
                         const Alignment& theirs) {
  return cost_outside_sites(read, segment, theirs, ours) -
         cost_outside_sites(read, segment, ours, theirs);
}

/// What sites add to that where the two loci have no allele in common, so that the reads of
/// every chromosome can be told apart alike.
int margin_at_sites(const SeedIndex& index, const Read& read, const Segment& segment,
                    const Alignment& ours, const Alignment& theirs) {
  int margin = 0;
  ((ours.differences | theirs.differences) & (ours.sites | theirs.sites)).for_each([&](int at) {
    const unsigned here = aligned_alleles(index, segment, ours, at);
    const unsigned there = aligned_alleles(index, segment, theirs, at);
    if (here == 0 || there == 0 || (here & there) != 0) return;
    const unsigned base = 1U << segment.bases.base(at);
    if ((here & base) != 0) margin += mismatch_cost(read, segment, at);
    if ((there & base) != 0) margin -= mismatch_cost(read, segment, at);
  });
  return margin;
}

/// False for the two exons of a spliced read.
bool compete(const Alignment& a, const Alignment& b) {
  const int shared = std::min(a.end, b.end) - std::max(a.begin, b.begin);
  return 2 * shared > std::min(a.end - a.begin, b.end - b.begin);
}

class Judge {
 public:
  Judge(const SeedIndex& index, const FragmentLoci& loci)
      : index_(index),
        loci_(loci),
        reads_(loci.fragment.reads),
        segments_(loci.fragment.segments) {}

  void report(std::size_t i, std::vector<Observation>& out) const {
    for (const Candidate& ours : loci_.segments[i].candidates) {
      const auto turn_down = [&](Fate fate) {
        if (ours.cost == loci_.segments[i].best_cost) loci_.set_fate(i, fate);
      };
      const bool on_site = ours.good_enough && ours.base_count > 0;
      const bool certain = on_site && outweighs_unlisted(i, ours);
      if (ours.good_enough && !on_site) {
        if (ours.sites.any()) turn_down(Fate::kSiteAtEdge);
      } else if (certain || (on_site && ours.cost <= kMaxUnsupportedCost)) {
        report(i, ours, certain, out);
      } else {
        turn_down(Fate::kTooManyMismatches);
      }
    }
  }

  BestLoci best_two(std::size_t i) const {
    BestLoci two;
    const Candidate* best = nullptr;
    const Candidate* second = nullptr;
    for (const Candidate& each : loci_.segments[i].candidates) {
      const auto beats = [&](const Candidate* other) {
        return other == nullptr || score_margin(i, each, *other) + tie_break(i, each, *other) > 0;
      };
      if (beats(best)) {
        second = std::exchange(best, &each);
      } else if (beats(second)) {
        second = &each;
      }
    }
    if (best != nullptr) two[0] = *best;
    if (second == nullptr) return two;
    const Read& read = reads_[segments_[i].read];
    two[0].emplace(*best).cost = cost_outside_sites(read, segments_[i], *best, *second);
    two[1].emplace(*second).cost = cost_outside_sites(read, segments_[i], *second, *best);
    return two;
  }

 private:
  /// As FragmentLoci::beside, but remembered.
  const Candidate* partner(std::size_t i, const Candidate& candidate, std::size_t j) const {
    std::int8_t& known = candidate.partners[j + kNeighbours - i];
    if (known == 0) {
      const Candidate* found = loci_.beside(i, candidate.diagonal, j);
      known = static_cast<std::int8_t>(
          found != nullptr ? found - loci_.segments[j].candidates.data() + 1 : -1);
    }
    return known > 0 ? &loci_.segments[j].candidates[known - 1] : nullptr;
  }

  int segment_margin(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
    return margin_outside_sites(reads_[segments_[i].read], segments_[i], ours, theirs);
  }

  /// How much better one locus fits a segment, together with its neighbours, than another.
  int score_margin(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
    int total = segment_margin(i, ours, theirs);
    loci_.for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
      const Candidate* by_ours = partner(i, ours, j);
      const Candidate* by_theirs = partner(i, theirs, j);
      const int our_pairing = by_ours != nullptr
                                  ? pairing_cost(loci_.fragment.junctions, segments_[i],
                                                 ours.diagonal, segments_[j], by_ours->diagonal)
                                  : 0;
      const int their_pairing =
          by_theirs != nullptr ? pairing_cost(loci_.fragment.junctions, segments_[i],
                                              theirs.diagonal, segments_[j], by_theirs->diagonal)
                               : 0;
      // Sequence that was not stored is no evidence that the neighbour is not there.
      const auto alone = [&](const Candidate& found, int pairing, const Candidate& other) {
        if (found.support_seeds == 0 && (other.searched & bit) == 0) return 0;
        return std::max(0, kUnpairedCost - pairing - (found.cost - loci_.segments[j].best_cost));
      };
      if (by_ours != nullptr && by_theirs != nullptr) {
        total += std::clamp(segment_margin(j, *by_ours, *by_theirs) + their_pairing - our_pairing,
                            -kUnpairedCost, kUnpairedCost);
      } else if (by_ours != nullptr) {
        total += alone(*by_ours, our_pairing, theirs);
      } else if (by_theirs != nullptr) {
        total -= alone(*by_theirs, their_pairing, ours);
      }
    });
    return total;
  }

  /// With gene models, what speaks for a locus before the read is seen.
  int expression(std::size_t i, const Candidate& candidate) const {
    const Junctions* const genes = loci_.fragment.junctions;
    return genes != nullptr && genes->touches_exon(segments_[i].stretch(candidate.diagonal))
               ? kOutsideExonsCost
               : 0;
  }

  /// What sites and gene models add to that. They only break ties.
  int tie_break(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
    int total = margin_at_sites(index_, reads_[segments_[i].read], segments_[i], ours, theirs) +
                expression(i, ours) - expression(i, theirs);
    loci_.for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
      const Candidate* by_ours = partner(i, ours, j);
      const Candidate* by_theirs = partner(i, theirs, j);
      if (by_ours == nullptr || by_theirs == nullptr) return;
      total +=
          margin_at_sites(index_, reads_[segments_[j].read], segments_[j], *by_ours, *by_theirs);
    });
    return total;
  }

  /// Whether nothing suggests that the segment has similar loci that are not listed.
  bool is_unique_match(std::size_t i, const Candidate& candidate, int support_seeds) const {
    const SegmentLoci& state = loci_.segments[i];
    return candidate.seeded && !state.in_high_copy && state.has_complete_seed &&
           (candidate.unique_sequence || candidate.support_seeds >= support_seeds);
  }

  /// Whether the fragment fits this locus better than it could fit one that no seed lists.
  bool outweighs_unlisted(std::size_t i, const Candidate& candidate) const {
    if (is_unique_match(i, candidate, 1)) {
      return true;
    }
    int support =
        kMismatchCost * candidate.support_seeds - candidate.inner_cost + expression(i, candidate);
    bool has_unique_neighbour = false;
    loci_.for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
      const Candidate* other = partner(i, candidate, j);
      if (other == nullptr) return;
      support += kMismatchCost * other->support_seeds -
                 (is_unique_match(j, *other, 1) ? 0 : other->inner_cost);
      has_unique_neighbour |= is_unique_match(j, *other, 2);
    });
    return has_unique_neighbour || support > 0;
  }

  void report(std::size_t i, const Candidate& ours, bool certain,
              std::vector<Observation>& out) const {
    const std::vector<Candidate>& candidates = loci_.segments[i].candidates;
    std::array<int, kMaxCandidates> margins;
    const auto shares_a_site = [&](const Candidate& one, const Candidate& other) {
      const auto site = [](const SiteBase& base) { return base.observation.site; };
      return std::ranges::find_first_of(loci_.bases_of(one), loci_.bases_of(other), {}, site,
                                        site) != loci_.bases_of(one).end();
    };
    for (std::size_t r = 0; r < candidates.size(); ++r) {
      const Candidate& theirs = candidates[r];
      margins[r] =
          &theirs != &ours && compete(ours, theirs) ? score_margin(i, ours, theirs) : INT32_MAX;
      // Most loci lose clearly to another, which is among the first since they are in order of
      // cost.
      if (margins[r] <= -kMinScoreMargin && !shares_a_site(ours, theirs)) return;
    }
    for (std::size_t r = 0; r < candidates.size(); ++r) {
      if (is_tie(margins[r])) margins[r] += tie_break(i, ours, candidates[r]);
    }
    for (const SiteBase& base : loci_.bases_of(ours)) {
      if (!segments_[i].owns(base.offset)) continue;
      int least = INT32_MAX;
      int least_elsewhere = INT32_MAX;  // among alignments that do not reach the site at all
      for (std::size_t r = 0; r < candidates.size(); ++r) {
        // Another alignment of the same locus does not compete where it says the same.
        const auto theirs = loci_.bases_of(candidates[r]);
        const bool same = std::any_of(theirs.begin(), theirs.end(), [&](const SiteBase& other) {
          return other.offset == base.offset && other.observation.site == base.observation.site;
        });
        if (!same) least = std::min(least, margins[r]);
        const auto reaches = [&](const SiteBase& other) {
          return other.observation.site == base.observation.site;
        };
        if (!same && std::none_of(theirs.begin(), theirs.end(), reaches))
          least_elsewhere = std::min(least_elsewhere, margins[r]);
      }
      // Alignments that differ in where an indel's gap lies are told apart by its alleles, later.
      if (!has_margin(least) && certain && has_margin(least_elsewhere) &&
          index_.has_indel(base.observation.site)) {
        out.emplace_back(base.observation).status = BaseStatus::kNearIndel;
      }
      if (has_margin(least) && certain) {
        out.push_back(base.observation);
      } else if ((has_margin(least) || is_tie(least)) && base.observation.is_counted()) {
        out.emplace_back(base.observation).status = BaseStatus::kAmbiguous;
      }
    }
  }

  const SeedIndex& index_;
  const FragmentLoci& loci_;
  std::span<const Read> reads_;
  std::span<const Segment> segments_;
};

}  // namespace

void judge_loci(const SeedIndex& index, const FragmentLoci& loci, Simd simd,
                std::vector<Observation>& out) {
  run_compiled_for(simd, [&] {
    const Judge judge(index, loci);
    for (std::size_t i = 0; i < loci.fragment.segments.size(); ++i) judge.report(i, out);
  });
}

std::vector<BestLoci> best_loci(const SeedIndex& index, const FragmentLoci& loci) {
  std::vector<BestLoci> all(loci.fragment.segments.size());
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = Judge(index, loci).best_two(i);
  return all;
}

}  // namespace snpdex::detail
