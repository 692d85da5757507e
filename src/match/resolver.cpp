#include "match/resolver.hpp"

#include <tuple>
#include <utility>

#include "keys/dispatch.hpp"
#include "match/flank_search.hpp"
#include "match/pairing.hpp"

namespace snpdex::detail {
namespace {

/// False for the two exons of a spliced read.
bool compete(const Alignment& a, const Alignment& b) {
  const int shared = std::min(a.end, b.end) - std::max(a.begin, b.begin);
  return 2 * shared > std::min(a.end - a.begin, b.end - b.begin);
}

}  // namespace

void Resolver::start(const Fragment& fragment) {
  reads_ = fragment.reads;
  segments_ = fragment.segments;
  hits_ = fragment.hits;
  fates_ = fragment.fates;
  bases_.clear();
  if (states_.size() < segments_.size()) states_.resize(segments_.size());
}

void Resolver::resolve(const Fragment& fragment, std::vector<Observation>& out) {
  start(fragment);
  const std::size_t count = segments_.size();
  run_compiled_for(simd_, [&] {
    for (std::size_t i = 0; i < count; ++i) {
      gather_anchors(i);
      if (states_[i].in_high_copy && states_[i].anchors.empty()) set_fate(i, Fate::kHighCopy);
    }
    for (std::size_t i = 0; i < count; ++i) request_flanks(i);
    if (!could_matter()) return;
    for (std::size_t i = 0; i < count; ++i) {
      if (states_[i].anchors.empty()) continue;
      rank_anchors(i);
      if (!states_[i].anchors.empty()) continue;
      set_fate(i, states_[i].in_high_copy ? Fate::kHighCopy : Fate::kTooManyMismatches);
    }
    if (!could_matter()) return;
    for (std::size_t i = 0; i < count; ++i) align_anchors(i);
    for (std::size_t i = 0; i < count; ++i) find_neighbours(i);
    for (std::size_t i = 0; i < count; ++i) report(i, out);
  });
}

std::vector<BestLoci> Resolver::best_loci(const Fragment& fragment) {
  start(fragment);
  std::vector<BestLoci> all(segments_.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    gather_anchors(i);
    rank_anchors(i, true);
    align_anchors(i);
  }
  for (std::size_t i = 0; i < all.size(); ++i) find_neighbours(i);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Candidate* best = nullptr;
    const Candidate* second = nullptr;
    for (const Candidate& each : states_[i].candidates) {
      const auto beats = [&](const Candidate* other) {
        return other == nullptr || score_margin(i, each, *other) + tie_break(i, each, *other) > 0;
      };
      if (beats(best)) {
        second = std::exchange(best, &each);
      } else if (beats(second)) {
        second = &each;
      }
    }
    if (best != nullptr) all[i][0] = *best;
    if (second == nullptr) continue;
    const Read& read = reads_[segments_[i].read];
    all[i][0].emplace(*best).cost = cost_outside_sites(read, segments_[i], *best, *second);
    all[i][1].emplace(*second).cost = cost_outside_sites(read, segments_[i], *second, *best);
  }
  return all;
}

void Resolver::gather_anchors(std::size_t i) {
  const Segment& segment = segments_[i];
  SegmentState& state = states_[i];
  state.anchors.clear();
  state.candidates.clear();
  state.reversed = segment.bases.reverse_complement(segment.length);
  state.best_cost = INT32_MAX / 2;
  state.in_high_copy = false;
  state.has_complete_seed = false;
  state.listed = {};
  int short_high_copy = 0;
  for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
    const SeedHit& hit = hits_[h];
    // A few short seeds are common in any sequence.
    short_high_copy += hit.value.count() == 0 && hit.length != kSeedLength;
    state.in_high_copy |=
        hit.value.count() == 0 && (hit.length == kSeedLength || short_high_copy > kShortSeedLength);
    state.has_complete_seed |= hit.value.count() > 0 && !hit.value.partly_listed();
    if (hit.value.count() > 0) state.listed.set(hit.offset);
    index_.for_each_locus(hit.value, [&](std::uint64_t coordinate) {
      const Diagonal diagonal = segment.diagonal(hit, coordinate);
      const auto start = static_cast<std::uint8_t>(segment.seed_start(hit, diagonal.reverse));
      index_.flanks().prefetch_group(diagonal.start);
      state.anchors.push_back({diagonal, hit.value, start, hit.length, false, 0});
    });
  }
}

void Resolver::request_flanks(std::size_t i) const {
  for (const Anchor& anchor : states_[i].anchors) {
    if (const FlankWord* words = index_.flanks().find(anchor.diagonal.start, 4))
      prefetch_window(words);
  }
}

bool Resolver::rescue_mate(const Fragment& fragment, std::vector<Observation>& out) {
  start(fragment);
  const std::size_t mate = segments_[0].state == Segment::kPlaced ? 0 : 1;
  const std::size_t open = 1 - mate;
  const Diagonal from = segments_[mate].locus;
  return run_compiled_for(simd_, [&] {
    gather_anchors(open);
    std::vector<Anchor>& anchors = states_[open].anchors;
    std::erase_if(anchors, [&](const Anchor& anchor) {
      return !agrees(segments_[mate], from, segments_[open], anchor.diagonal);
    });
    request_flanks(open);
    const auto has_site = [&](const Anchor& anchor) { return near_site(anchor.diagonal.start); };
    if (!anchors.empty() && std::none_of(anchors.begin(), anchors.end(), has_site)) return true;
    rank_anchors(open);
    align_anchors(open);
    const std::vector<Candidate>& candidates = states_[open].candidates;
    if (candidates.empty() || may_hide_competitors(open, candidates[0]))
      search_beside(mate, from, open);
    if (candidates.size() != 1 || !accepts_beside_mate(candidates[0], segments_[open].length)) {
      return false;
    }
    if (candidates[0].sites.any()) set_fate(open, Fate::kSiteAtEdge);
    for (const SiteBase& base : bases_of(candidates[0])) out.push_back(base.observation);
    return true;
  });
}

/// Whether a segment that starts about here could cover a site.
bool Resolver::near_site(std::uint64_t start) const {
  const FlankWord* words = index_.flanks().find(start - kIndelSlack, 4);
  return words != nullptr && FlankWindow<3>(words, (start - kIndelSlack) % 64).sites.any();
}

/// Whether an anchor is near a site, or could help to place a neighbour that may have no right
/// anchor.
bool Resolver::could_matter() const {
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    for (const Anchor& anchor : states_[i].anchors) {
      if (near_site(anchor.diagonal.start)) return true;
    }
    bool helps = false;
    for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
      helps |= segments_[j].state == Segment::kOpen &&
               (states_[j].anchors.empty() || states_[j].in_high_copy);
    });
    if (helps && !states_[i].anchors.empty()) return true;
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
  candidate.good_enough = is_good_enough(candidate, segment.length, index_.is_sensitive());
  state.best_cost = std::min(state.best_cost, candidate.cost);
  return &candidate;
}

/// Sorts the anchors by what they would cost, and drops those that could not come close to the
/// best.
void Resolver::rank_anchors(std::size_t i, bool keep_poor) {
  const Segment& segment = segments_[i];
  SegmentState& state = states_[i];
  std::vector<Anchor>& anchors = state.anchors;
  int limit =
      max_alignment_cost(segment.length, segment.length, index_.is_sensitive()) + 2 * kGapOpen;
  // A read from some other copy of a repeat shares a seed or two with a listed one. It could never
  // be counted there, so none is aligned unless one has about as few mismatches as listed seeds.
  int worth_following = limit;
  if (keep_poor) {
    worth_following = limit = kMismatchCost * segment.length;
  } else if (!segment.has_unique_seed(hits_) && reads_[segment.read].length <= kMaxShortRead) {
    worth_following = kMismatchCost * (disjoint_seeds(state.listed) + kSpareMismatches);
    limit = worth_following + kCompetitorRange;
  }
  int least = INT32_MAX;
  std::array<const Anchor*, 32> seen{};  // several seeds give each diagonal
  for (Anchor& anchor : anchors) {
    const Anchor* earlier = std::exchange(seen[anchor.diagonal.start % seen.size()], &anchor);
    if (earlier != nullptr && earlier->diagonal == anchor.diagonal) {
      anchor.bound = earlier->bound;
      continue;
    }
    const FlankWord* words = index_.flanks().find(anchor.diagonal.start, 4);
    anchor.bound = INT32_MAX;
    if (words == nullptr) continue;
    const FlankWindow<3> flank(words, anchor.diagonal.start % 64);
    const Planes& bases = anchor.diagonal.reverse ? state.reversed : segment.bases;
    const SegmentBits mismatches = bases.differences(flank) & ~flank.sites;
    anchor.bound =
        cost_bound(reads_[segment.read], segment, mismatches, anchor.diagonal.reverse, limit);
    limit = std::min(limit, kMismatchCost * mismatches.count() + kCompetitorRange);
    least = std::min(least, anchor.bound);
  }
  std::erase_if(anchors, [&](const Anchor& anchor) {
    return least > worth_following || anchor.bound > limit;
  });
  // The order of hits depends on the kind of table; the result must not.
  std::sort(anchors.begin(), anchors.end(), [](const Anchor& a, const Anchor& b) {
    return std::tie(a.bound, a.diagonal, a.seed_start, a.seed_length) <
           std::tie(b.bound, b.diagonal, b.seed_start, b.seed_length);
  });
}

void Resolver::align_anchors(std::size_t i) {
  SegmentState& state = states_[i];
  const auto end = state.anchors.end();
  for (auto anchor = state.anchors.begin();
       anchor != end && anchor->bound <= state.best_cost + kCompetitorRange; ++anchor) {
    if (anchor->used) continue;
    if (Candidate* candidate =
            add_candidate(i, anchor->diagonal, anchor->seed_start + anchor->seed_length / 2)) {
      candidate->seeded = true;
      candidate->support_seeds = count_support(i, *candidate, {anchor, end});
    }
  }
}

/// Marks as used the anchors that lie on an alignment, and counts the disjoint seeds that support
/// it.
int Resolver::count_support(std::size_t i, const Candidate& candidate,
                            std::span<Anchor> anchors) const {
  const Diagonal diagonal = candidate.diagonal;
  SegmentBits supporting{};
  for (Anchor& anchor : anchors) {
    const int middle = anchor.seed_start + anchor.seed_length / 2;
    for (const AlignedBlock& block : candidate.ungapped_blocks()) {
      if (anchor.diagonal != Diagonal{diagonal.start + block.shift, diagonal.reverse} ||
          middle < block.begin || middle > block.end) {
        continue;
      }
      anchor.used = true;
      const int start = diagonal.reverse
                            ? segments_[i].length - anchor.seed_length - anchor.seed_start
                            : anchor.seed_start;
      // A short seed is there for reads whose only exact stretch may be the one over the site.
      if (anchor.seed_length != kSeedLength ||
          seed_supports(anchor.value, start, candidate.sites, candidate.begin, candidate.end))
        supporting.set(start);
    }
  }
  return disjoint_seeds(supporting);
}

/// The best good_enough locus of segment j that agrees with segment i lying on `from`.
const Resolver::Candidate* Resolver::beside(std::size_t i, Diagonal from, std::size_t j) const {
  const Candidate* best = nullptr;
  int best_cost = INT32_MAX;
  for (const Candidate& candidate : states_[j].candidates) {
    if (!candidate.good_enough || !agrees(segments_[i], from, segments_[j], candidate.diagonal))
      continue;
    const int cost =
        candidate.cost + pairing_cost(segments_[i], from, segments_[j], candidate.diagonal);
    if (cost < best_cost) std::tie(best, best_cost) = std::pair(&candidate, cost);
  }
  return best;
}

bool Resolver::has_close_competitor(std::size_t i) const {
  const SegmentState& state = states_[i];
  return state.in_high_copy ||
         std::count_if(state.candidates.begin(), state.candidates.end(), [&](const Candidate& c) {
           return c.cost <= state.best_cost + kUnpairedCost;
         }) > 1;
}

/// In a tandem repeat, an ALT can make the only seed that lists a locus. The other units must then
/// be looked at, as they are for a read with REF.
bool Resolver::may_hide_competitors(std::size_t i, const Candidate& candidate) const {
  return states_[i].in_high_copy && candidate.seeded && candidate.support_seeds == 0 &&
         candidate.base_count > 0;
}

/// For each good locus of segment i, makes sure that its neighbours were tried beside it.
void Resolver::find_neighbours(std::size_t i) {
  SegmentState& state = states_[i];
  // A neighbour that covers no site is looked for only to decide between loci, one with a site.
  const bool contested =
      has_close_competitor(i) &&
      std::any_of(state.candidates.begin(), state.candidates.end(), [&](const Candidate& c) {
        return c.base_count > 0 && c.cost <= state.best_cost + kUnpairedCost;
      });
  for (Candidate& candidate : state.candidates) {
    if (!candidate.seeded || !candidate.good_enough ||
        candidate.cost > state.best_cost + kUnpairedCost) {
      continue;
    }
    for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
      const Segment::State found = segments_[j].state;
      if (found == Segment::kPlaced || (found != Segment::kOpen && !contested)) return;
      const Candidate* known = beside(i, candidate.diagonal, j);
      const bool look = known == nullptr || may_hide_competitors(j, *known);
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

int Resolver::segment_margin(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  return margin_outside_sites(reads_[segments_[i].read], segments_[i], ours, theirs);
}

/// How much better one locus fits a segment, together with its neighbours, than another.
int Resolver::score_margin(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  int total = segment_margin(i, ours, theirs);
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
      if (found.support_seeds == 0 && (other.searched & bit) == 0) return 0;
      return std::max(0, kUnpairedCost - pairing - (found.cost - states_[j].best_cost));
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

/// What sites add to that. It is dearer to work out, so it only breaks ties.
int Resolver::tie_break(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  int total = margin_at_sites(index_, reads_[segments_[i].read], segments_[i], ours, theirs);
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
    const Candidate* by_ours = beside(i, ours.diagonal, j);
    const Candidate* by_theirs = beside(i, theirs.diagonal, j);
    if (by_ours == nullptr || by_theirs == nullptr) return;
    total += margin_at_sites(index_, reads_[segments_[j].read], segments_[j], *by_ours, *by_theirs);
  });
  return total;
}

/// Whether nothing suggests that the segment has similar loci that are not listed.
bool Resolver::is_unique_match(std::size_t i, const Candidate& candidate, int support_seeds) const {
  const SegmentState& state = states_[i];
  return candidate.seeded && !state.in_high_copy && state.has_complete_seed &&
         (candidate.unique_sequence || candidate.support_seeds >= support_seeds);
}

/// Whether the fragment fits this locus better than it could fit one that no seed lists.
bool Resolver::outweighs_unlisted(std::size_t i, const Candidate& candidate) const {
  if (is_unique_match(i, candidate, 1)) {
    return true;
  }
  int support = kMismatchCost * candidate.support_seeds - candidate.inner_cost;
  bool has_unique_neighbour = false;
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
    const Candidate* other = beside(i, candidate.diagonal, j);
    if (other == nullptr) return;
    support += kMismatchCost * other->support_seeds -
               (is_unique_match(j, *other, 1) ? 0 : other->inner_cost);
    has_unique_neighbour |= is_unique_match(j, *other, 2);
  });
  return has_unique_neighbour || support > 0;
}

void Resolver::report(std::size_t i, std::vector<Observation>& out) const {
  for (const Candidate& ours : states_[i].candidates) {
    const auto turn_down = [&](Fate fate) {
      if (ours.cost == states_[i].best_cost) set_fate(i, fate);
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

void Resolver::report(std::size_t i, const Candidate& ours, bool certain,
                      std::vector<Observation>& out) const {
  const std::vector<Candidate>& candidates = states_[i].candidates;
  std::array<int, kMaxCandidates> margins;
  for (std::size_t r = 0; r < candidates.size(); ++r) {
    const Candidate& theirs = candidates[r];
    margins[r] =
        &theirs != &ours && compete(ours, theirs) ? score_margin(i, ours, theirs) : INT32_MAX;
    if (is_tie(margins[r])) margins[r] += tie_break(i, ours, theirs);
  }
  for (const SiteBase& base : bases_of(ours)) {
    if (!segments_[i].owns(base.offset)) continue;
    int least = INT32_MAX;
    int least_elsewhere = INT32_MAX;  // among alignments that do not reach the site at all
    for (std::size_t r = 0; r < candidates.size(); ++r) {
      // Another alignment of the same locus does not compete where it says the same.
      const auto theirs = bases_of(candidates[r]);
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

}  // namespace snpdex::detail
