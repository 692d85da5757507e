#include "genotype/resolver.hpp"

#include <tuple>
#include <utility>

#include "genotype/flank_search.hpp"
#include "genotype/pairing.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

// A place must lead every rival by this much: one base of fair quality.
constexpr int kClearLead = 15;
// What it costs for a mate, or a neighbouring segment, not to lie beside a place.
constexpr int kUnpairedCost = 75;
// A place that costs this much more than the best cannot tie with it, even with the mate's help.
constexpr int kRivalReach = kUnpairedCost + kClearLead;
// Segments on each side that count as neighbours: both mates of a 2 x 300 pair, or 480 bases.
constexpr std::size_t kNeighbours = 5;
constexpr std::size_t kMaxCandidates = 48;
constexpr int kMinAligned = 30;

/// Up to 8% confident mismatches pass over a whole segment; half that if an end had to be clipped.
int most_plausible_cost(int span, int length) {
  return kMismatchCost + span * (span + kTailLength >= length ? 24 : 12) / 10;
}

bool is_plausible(const Alignment& alignment, int length) {
  const int span = alignment.end - alignment.begin;
  return span >= std::min(length, kMinAligned) &&
         alignment.inner_cost <= most_plausible_cost(span, length);
}

/// False for the two exons of a spliced read.
bool compete(const Alignment& a, const Alignment& b) {
  const int shared = std::min(a.end, b.end) - std::max(a.begin, b.begin);
  return 2 * shared > std::min(a.end - a.begin, b.end - b.begin);
}

}  // namespace

/// Calls `visit(j, bit)` with each neighbour and its bit in Candidate::searched.
template <class Visit>
void Resolver::for_each_neighbour(std::size_t i, Visit&& visit) const {
  const std::size_t end = std::min(segments_.size(), i + kNeighbours + 1);
  for (std::size_t j = i - std::min(i, kNeighbours); j < end; ++j) {
    if (j != i) visit(j, 1U << (j + kNeighbours - i));
  }
}

void Resolver::start(std::span<const Read> reads, std::span<const Segment> segments,
                     std::span<const SeedHit> hits) {
  reads_ = reads;
  segments_ = segments;
  hits_ = hits;
  bases_.clear();
  if (states_.size() < segments.size()) states_.resize(segments.size());
}

void Resolver::resolve(std::span<const Read> reads, std::span<const Segment> segments,
                       std::span<const SeedHit> hits, std::vector<Observation>& out) {
  start(reads, segments, hits);
  run_compiled_for(simd_, [&] {
    for (std::size_t i = 0; i < segments.size(); ++i) gather_leads(i);
    for (std::size_t i = 0; i < segments.size(); ++i) request_flanks(i);
    if (!could_matter()) return;
    for (std::size_t i = 0; i < segments.size(); ++i) rank_leads(i);
    if (!could_matter()) return;
    for (std::size_t i = 0; i < segments.size(); ++i) align_leads(i);
    for (std::size_t i = 0; i < segments.size(); ++i) find_neighbours(i);
    for (std::size_t i = 0; i < segments.size(); ++i) report(i, out);
  });
}

void Resolver::gather_leads(std::size_t i) {
  const Segment& segment = segments_[i];
  SegmentState& state = states_[i];
  state.leads.clear();
  state.candidates.clear();
  state.reversed = segment.bases.reverse_complement(segment.length);
  state.best_cost = INT32_MAX / 2;
  state.in_high_copy = false;
  state.has_complete_seed = false;
  state.listed = {};
  for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
    const SeedHit& hit = hits_[h];
    state.in_high_copy |= hit.value.count() == 0;
    state.has_complete_seed |= hit.value.count() > 0 && !hit.value.shadowed();
    if (hit.value.count() > 0) state.listed.set(hit.offset);
    index_.for_each_place(hit.value, [&](std::uint64_t place) {
      const Diagonal diagonal = segment.diagonal(hit, place);
      const auto start = static_cast<std::uint8_t>(segment.seed_start(hit, diagonal.reverse));
      index_.flanks().prefetch_group(diagonal.start);
      state.leads.push_back({diagonal, hit.value, start, false, 0});
    });
  }
}

void Resolver::request_flanks(std::size_t i) const {
  for (const Lead& lead : states_[i].leads) {
    if (const FlankWord* words = index_.flanks().find(lead.diagonal.start, 4))
      prefetch_window(words);
  }
}

bool Resolver::follow_settled_mate(std::span<const Read> reads, std::span<const Segment> segments,
                                   std::span<const SeedHit> hits, std::vector<Observation>& out) {
  start(reads, segments, hits);
  const std::size_t mate = segments[0].state == Segment::kSettled ? 0 : 1;
  const std::size_t open = 1 - mate;
  const Diagonal from = segments[mate].place;
  return run_compiled_for(simd_, [&] {
    gather_leads(open);
    std::vector<Lead>& leads = states_[open].leads;
    std::erase_if(leads, [&](const Lead& lead) {
      return !agrees(segments_[mate], from, segments_[open], lead.diagonal);
    });
    request_flanks(open);
    const auto has_site = [&](const Lead& lead) { return near_site(lead.diagonal.start); };
    if (!leads.empty() && std::none_of(leads.begin(), leads.end(), has_site)) return true;
    rank_leads(open);
    align_leads(open);
    const std::vector<Candidate>& candidates = states_[open].candidates;
    if (candidates.empty() || may_hide_rivals(open, candidates[0])) search_beside(mate, from, open);
    if (candidates.size() != 1 || !candidates[0].plausible ||
        candidates[0].cost > kUnpairedCost + kMismatchCost) {
      return false;
    }
    for (const SiteBase& base : bases_of(candidates[0])) out.push_back(base.observation);
    return true;
  });
}

/// Whether a segment that starts about here could cover a site.
bool Resolver::near_site(std::uint64_t start) const {
  constexpr int kSlack = 16;  // all but a few indels are shorter
  const FlankWord* words = index_.flanks().find(start - kSlack, 4);
  return words != nullptr && FlankWindow<3>(words, (start - kSlack) % 64).sites.any();
}

/// Whether a lead is near a site, or could help to place a neighbour that may have no right lead.
bool Resolver::could_matter() const {
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    for (const Lead& lead : states_[i].leads) {
      if (near_site(lead.diagonal.start)) return true;
    }
    bool helps = false;
    for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
      helps |= segments_[j].state == Segment::kOpen &&
               (states_[j].leads.empty() || states_[j].in_high_copy);
    });
    if (helps && !states_[i].leads.empty()) return true;
  }
  return false;
}

Resolver::Candidate* Resolver::add_candidate(std::size_t i, Diagonal diagonal, int anchor) {
  const Segment& segment = segments_[i];
  SegmentState& state = states_[i];
  if (state.candidates.size() == kMaxCandidates) {
    state.in_high_copy = true;
    return nullptr;
  }
  const auto alignment =
      align(index_, reads_[segment.read], segment,
            diagonal.reverse ? state.reversed : segment.bases, diagonal, anchor, simd_, bases_);
  if (!alignment) return nullptr;
  Candidate& candidate = state.candidates.emplace_back(Candidate{*alignment});
  candidate.plausible = is_plausible(candidate, segment.length);
  state.best_cost = std::min(state.best_cost, candidate.cost);
  return &candidate;
}

/// Sorts the leads by what they would cost, and drops those that could not come close to the best.
void Resolver::rank_leads(std::size_t i) {
  const Segment& segment = segments_[i];
  SegmentState& state = states_[i];
  std::vector<Lead>& leads = state.leads;
  int limit = most_plausible_cost(segment.length, segment.length) + 2 * kGapOpen;
  // A read from some other copy of a repeat shares a seed or two with a listed one. It could never
  // be counted there, so unless a lead is about as good as its seeds can vouch for, none is
  // followed.
  int worth_following = limit;
  if (!segment.has_own_seed(hits_) && reads_[segment.read].length <= kMaxShortRead) {
    worth_following = kMismatchCost * (disjoint_seeds(state.listed) + 2);
    limit = worth_following + kRivalReach;
  }
  int least = INT32_MAX;
  std::array<const Lead*, 32> seen{};  // several seeds give each diagonal
  for (Lead& lead : leads) {
    const Lead* earlier = std::exchange(seen[lead.diagonal.start % seen.size()], &lead);
    if (earlier != nullptr && earlier->diagonal == lead.diagonal) {
      lead.bound = earlier->bound;
      continue;
    }
    const FlankWord* words = index_.flanks().find(lead.diagonal.start, 4);
    lead.bound = INT32_MAX;
    if (words == nullptr) continue;
    const FlankWindow<3> flank(words, lead.diagonal.start % 64);
    const Planes& bases = lead.diagonal.reverse ? state.reversed : segment.bases;
    const SegmentBits mismatches = bases.differences(flank) & ~flank.sites;
    lead.bound =
        cost_bound(reads_[segment.read], segment, mismatches, lead.diagonal.reverse, limit);
    limit = std::min(limit, kMismatchCost * mismatches.count() + kRivalReach);
    least = std::min(least, lead.bound);
  }
  std::erase_if(leads,
                [&](const Lead& lead) { return least > worth_following || lead.bound > limit; });
  // The order of hits depends on the kind of table; the result must not.
  std::sort(leads.begin(), leads.end(), [](const Lead& a, const Lead& b) {
    return std::tie(a.bound, a.diagonal, a.seed_start) <
           std::tie(b.bound, b.diagonal, b.seed_start);
  });
}

void Resolver::align_leads(std::size_t i) {
  SegmentState& state = states_[i];
  const auto end = state.leads.end();
  for (auto lead = state.leads.begin(); lead != end && lead->bound <= state.best_cost + kRivalReach;
       ++lead) {
    if (lead->used) continue;
    if (Candidate* candidate =
            add_candidate(i, lead->diagonal, lead->seed_start + kSeedLength / 2)) {
      candidate->seeded = true;
      candidate->proofs = count_proofs(i, *candidate, {lead, end});
    }
  }
}

/// Marks as used the leads that lie on an alignment, and counts the disjoint seeds that vouch for
/// it.
int Resolver::count_proofs(std::size_t i, const Candidate& candidate, std::span<Lead> leads) const {
  const Diagonal diagonal = candidate.diagonal;
  SegmentBits vouching{};
  for (Lead& lead : leads) {
    const int middle = lead.seed_start + kSeedLength / 2;
    for (const Piece& piece : candidate.stretches()) {
      if (lead.diagonal != Diagonal{diagonal.start + piece.shift, diagonal.reverse} ||
          middle < piece.begin || middle > piece.end) {
        continue;
      }
      lead.used = true;
      const int start =
          diagonal.reverse ? segments_[i].length - kSeedLength - lead.seed_start : lead.seed_start;
      if (seed_vouches(lead.value, start, candidate.sites, candidate.begin, candidate.end))
        vouching.set(start);
    }
  }
  return disjoint_seeds(vouching);
}

/// The best plausible place of segment j that agrees with segment i lying on `from`.
const Resolver::Candidate* Resolver::beside(std::size_t i, Diagonal from, std::size_t j) const {
  const Candidate* best = nullptr;
  int best_cost = INT32_MAX;
  for (const Candidate& candidate : states_[j].candidates) {
    if (!candidate.plausible || !agrees(segments_[i], from, segments_[j], candidate.diagonal))
      continue;
    const int cost =
        candidate.cost + pairing_cost(segments_[i], from, segments_[j], candidate.diagonal);
    if (cost < best_cost) std::tie(best, best_cost) = std::pair(&candidate, cost);
  }
  return best;
}

bool Resolver::has_close_rival(std::size_t i) const {
  const SegmentState& state = states_[i];
  return state.in_high_copy ||
         std::count_if(state.candidates.begin(), state.candidates.end(), [&](const Candidate& c) {
           return c.cost <= state.best_cost + kUnpairedCost;
         }) > 1;
}

/// In a tandem repeat, an ALT can make the only seed that lists a place. The other units must then
/// be looked at, as they are for a read with REF.
bool Resolver::may_hide_rivals(std::size_t i, const Candidate& candidate) const {
  return states_[i].in_high_copy && candidate.seeded && candidate.proofs == 0 &&
         candidate.base_count > 0;
}

/// For each good place of segment i, makes sure that its neighbours were tried beside it.
void Resolver::find_neighbours(std::size_t i) {
  SegmentState& state = states_[i];
  // A neighbour that covers no site is looked for only to decide between places, one with a site.
  const bool contested =
      has_close_rival(i) &&
      std::any_of(state.candidates.begin(), state.candidates.end(), [&](const Candidate& c) {
        return c.base_count > 0 && c.cost <= state.best_cost + kUnpairedCost;
      });
  for (Candidate& candidate : state.candidates) {
    if (!candidate.seeded || !candidate.plausible ||
        candidate.cost > state.best_cost + kUnpairedCost) {
      continue;
    }
    for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
      const Segment::State found = segments_[j].state;
      if (found == Segment::kSettled || (found != Segment::kOpen && !contested)) return;
      const Candidate* known = beside(i, candidate.diagonal, j);
      const bool look = known == nullptr || may_hide_rivals(j, *known);
      if ((look && search_beside(i, candidate.diagonal, j)) || known != nullptr) {
        candidate.searched |= bit;
      }
    });
  }
}

/// Returns whether all the sequence that segment j could lie in is stored.
bool Resolver::search_beside(std::size_t i, Diagonal from, std::size_t j) {
  const Segment& segment = segments_[j];
  const bool is_mate = segments_[i].read != segment.read;
  const bool reverse = from.reverse != is_mate;
  // Mates face each other, and overlap wholly if the fragment is short.
  constexpr int kAhead = kMateReach - kSegmentLength / 2;
  constexpr int kBehind = kSegmentLength / 2;
  const std::uint64_t first = !is_mate
                                  ? expected_start(segments_[i], from, segments_[j]) - kMaxDrift
                                  : from.start - (from.reverse ? kAhead : kBehind);
  const FlankMatches matches =
      search_flanks(index_.flanks(), reverse ? states_[j].reversed : segment.bases, segment.length,
                    first, is_mate ? kAhead + kBehind : 2 * kMaxDrift);
  for (const FlankMatch& match : std::span(matches.best).first(matches.count)) {
    const Diagonal diagonal{match.start, reverse};
    const auto& known = states_[j].candidates;
    if (std::none_of(known.begin(), known.end(), [&](auto& c) { return c.follows(diagonal); })) {
      add_candidate(j, diagonal, match.anchor);
    }
  }
  return matches.complete;
}

int Resolver::lead_in_segment(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  return plain_lead(reads_[segments_[i].read], segments_[i], ours, theirs);
}

/// How much better one place fits a segment, together with its neighbours, than another.
int Resolver::lead(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  int total = lead_in_segment(i, ours, theirs);
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
    const Candidate* by_ours = beside(i, ours.diagonal, j);
    const Candidate* by_theirs = beside(i, theirs.diagonal, j);
    const int our_pairing = by_ours != nullptr ? pairing_cost(segments_[i], ours.diagonal,
                                                              segments_[j], by_ours->diagonal)
                                               : 0;
    const int their_pairing = by_theirs != nullptr ? pairing_cost(segments_[i], theirs.diagonal,
                                                                  segments_[j], by_theirs->diagonal)
                                                   : 0;
    // Sequence that was not stored is no evidence that the neighbour is not there.
    const auto alone = [&](const Candidate& found, int pairing, const Candidate& other) {
      if (found.proofs == 0 && (other.searched & bit) == 0) return 0;
      return std::max(0, kUnpairedCost - pairing - (found.cost - states_[j].best_cost));
    };
    if (by_ours != nullptr && by_theirs != nullptr) {
      total += std::clamp(lead_in_segment(j, *by_ours, *by_theirs) + their_pairing - our_pairing,
                          -kUnpairedCost, kUnpairedCost);
    } else if (by_ours != nullptr) {
      total += alone(*by_ours, our_pairing, theirs);
    } else if (by_theirs != nullptr) {
      total -= alone(*by_theirs, their_pairing, ours);
    }
  });
  return total;
}

/// What sites add to that. It is dearer to work out, so it only breaks ties.
int Resolver::lead_at_sites(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  int total = site_lead(index_, reads_[segments_[i].read], segments_[i], ours, theirs);
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
    const Candidate* by_ours = beside(i, ours.diagonal, j);
    const Candidate* by_theirs = beside(i, theirs.diagonal, j);
    if (by_ours == nullptr || by_theirs == nullptr) return;
    total += site_lead(index_, reads_[segments_[j].read], segments_[j], *by_ours, *by_theirs);
  });
  return total;
}

/// Whether nothing suggests that the segment has look-alikes that are not listed.
bool Resolver::is_anchor(std::size_t i, const Candidate& candidate, int proofs) const {
  const SegmentState& state = states_[i];
  return candidate.seeded && !state.in_high_copy && state.has_complete_seed &&
         (candidate.unique_sequence || candidate.proofs >= proofs);
}

/// Whether the fragment fits this place better than it could fit one that no seed lists.
bool Resolver::outweighs_unlisted(std::size_t i, const Candidate& candidate) const {
  if (is_anchor(i, candidate, 1)) {
    return true;
  }
  int support = kMismatchCost * candidate.proofs - candidate.inner_cost;
  bool anchored = false;
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
    const Candidate* other = beside(i, candidate.diagonal, j);
    if (other == nullptr) return;
    support += kMismatchCost * other->proofs - (is_anchor(j, *other, 1) ? 0 : other->inner_cost);
    anchored |= is_anchor(j, *other, 2);
  });
  return anchored || support > 0;
}

void Resolver::report(std::size_t i, std::vector<Observation>& out) const {
  const std::vector<Candidate>& candidates = states_[i].candidates;
  for (const Candidate& ours : candidates) {
    if (!ours.plausible || ours.base_count == 0) continue;
    std::array<int, kMaxCandidates> leads;
    for (std::size_t r = 0; r < candidates.size(); ++r) {
      const Candidate& theirs = candidates[r];
      leads[r] = &theirs != &ours && compete(ours, theirs) ? lead(i, ours, theirs) : INT32_MAX;
      if (std::abs(leads[r]) < kClearLead) leads[r] += lead_at_sites(i, ours, theirs);
    }
    const bool certain = outweighs_unlisted(i, ours);
    // A short match that nothing vouches for is a stray, and not worth counting even as a tie.
    if (!certain && ours.cost > 3 * kMismatchCost) continue;
    for (const SiteBase& base : bases_of(ours)) {
      if (!segments_[i].owns(base.offset)) continue;
      int least = INT32_MAX;
      for (std::size_t r = 0; r < candidates.size(); ++r) {
        // Another alignment of the same place is no rival where it says the same.
        const auto theirs = bases_of(candidates[r]);
        const bool same = std::any_of(theirs.begin(), theirs.end(), [&](const SiteBase& other) {
          return other.offset == base.offset && other.observation.site == base.observation.site;
        });
        if (!same) least = std::min(least, leads[r]);
      }
      if (least >= kClearLead && certain) {
        out.push_back(base.observation);
      } else if (least > -kClearLead && base.observation.is_counted()) {
        out.emplace_back(base.observation).standing = Standing::kAmbiguous;
      }
    }
  }
}

}  // namespace snpdex::detail
