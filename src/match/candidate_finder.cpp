#include "match/candidate_finder.hpp"

#include <tuple>
#include <utility>

#include "keys/dispatch.hpp"
#include "match/acceptance.hpp"
#include "match/flank_search.hpp"

namespace snpdex::detail {

void CandidateFinder::start(const Fragment& fragment) {
  loci_.fragment = fragment;
  loci_.bases.clear();
  segments_ = fragment.segments;
  if (seeds_.size() >= segments_.size()) return;
  seeds_.resize(segments_.size());
  loci_.segments.resize(segments_.size());
}

const FragmentLoci& CandidateFinder::find_all(const Fragment& fragment) {
  start(fragment);
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    gather_anchors(i);
    rank_anchors(i, true);
    align_anchors(i);
  }
  for (std::size_t i = 0; i < segments_.size(); ++i) find_neighbours(i);
  return loci_;
}

const FragmentLoci* CandidateFinder::find(const Fragment& fragment) {
  start(fragment);
  const std::size_t count = segments_.size();
  const bool matters = run_compiled_for(simd_, [&] {
    for (std::size_t i = 0; i < count; ++i) {
      gather_anchors(i);
      if (loci_.segments[i].in_high_copy && seeds_[i].anchors.empty())
        loci_.set_fate(i, Fate::kHighCopy);
    }
    for (std::size_t i = 0; i < count; ++i) request_flanks(i);
    if (!could_matter()) return false;
    for (std::size_t i = 0; i < count; ++i) {
      if (seeds_[i].anchors.empty()) continue;
      rank_anchors(i);
      if (!seeds_[i].anchors.empty()) continue;
      loci_.set_fate(i,
                     loci_.segments[i].in_high_copy ? Fate::kHighCopy : Fate::kTooManyMismatches);
    }
    if (!could_matter()) return false;
    for (std::size_t i = 0; i < count; ++i) align_anchors(i);
    for (std::size_t i = 0; i < count; ++i) find_neighbours(i);
    return true;
  });
  return matters ? &loci_ : nullptr;
}

void CandidateFinder::gather_anchors(std::size_t i) {
  const Segment& segment = segments_[i];
  SegmentLoci& state = loci_.segments[i];
  gatherer_.gather(index_, segment, loci_.fragment.hits, seeds_[i].anchors);
  state.candidates.clear();
  seeds_[i].reversed = segment.bases.reverse_complement(segment.length);
  state.best_cost = INT32_MAX / 2;
  state.in_high_copy = false;
  state.has_complete_seed = false;
  seeds_[i].listed = seeds_[i].partly_listed = {};
  int short_high_copy = 0;
  for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone;
       h = loci_.fragment.hits[h].previous) {
    const SeedHit& hit = loci_.fragment.hits[h];
    // A few short seeds are common in any sequence.
    short_high_copy += hit.value.count() == 0 && hit.length != kSeedLength;
    state.in_high_copy |=
        hit.value.count() == 0 && (hit.length == kSeedLength || short_high_copy > kShortSeedLength);
    state.has_complete_seed |= hit.value.count() > 0 && !hit.value.partly_listed();
    if (hit.value.count() > 0) seeds_[i].listed.set(hit.offset);
    if (hit.value.partly_listed() && hit.length == kSeedLength)
      seeds_[i].partly_listed.set(hit.offset);
  }
}

void CandidateFinder::request_flanks(std::size_t i) const {
  for (const Anchor& anchor : seeds_[i].anchors) {
    if (const FlankWord* words = index_.flanks().find(anchor.diagonal.start, 4))
      prefetch_window(words);
  }
}

bool CandidateFinder::rescue_mate(const Fragment& fragment, std::vector<Observation>& out) {
  start(fragment);
  const std::size_t mate = segments_[0].state == Segment::kPlaced ? 0 : 1;
  const std::size_t open = 1 - mate;
  const Diagonal from = segments_[mate].locus;
  return run_compiled_for(simd_, [&] {
    gather_anchors(open);
    std::vector<Anchor>& anchors = seeds_[open].anchors;
    std::erase_if(anchors, [&](const Anchor& anchor) {
      return !agrees(fragment.junctions, segments_[mate], from, segments_[open], anchor.diagonal);
    });
    request_flanks(open);
    const auto has_site = [&](const Anchor& anchor) { return near_site(anchor.diagonal.start); };
    if (!anchors.empty() && std::none_of(anchors.begin(), anchors.end(), has_site)) return true;
    rank_anchors(open);
    align_anchors(open);
    const std::vector<Candidate>& candidates = loci_.segments[open].candidates;
    if (candidates.empty() || may_hide_competitors(open, candidates[0]))
      search_beside(mate, from, open);
    if (candidates.size() != 1 || !accepts_beside_mate(candidates[0], segments_[open].length)) {
      return false;
    }
    if (candidates[0].sites.any()) loci_.set_fate(open, Fate::kSiteAtEdge);
    for (const SiteBase& base : loci_.bases_of(candidates[0])) out.push_back(base.observation);
    return true;
  });
}

/// Whether a segment that starts about here could cover a site.
bool CandidateFinder::near_site(std::uint64_t start) const {
  if (loci_.fragment.junctions != nullptr &&
      loci_.fragment.junctions->any_within({start, start + kSegmentLength}))
    return true;
  const FlankWord* words = index_.flanks().find(start - kIndelSlack, 4);
  return words != nullptr && FlankWindow<3>(words, (start - kIndelSlack) % 64).sites.any();
}

/// Whether an anchor is near a site, or could help to place a neighbour that may have no right
/// anchor.
bool CandidateFinder::could_matter() const {
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    for (const Anchor& anchor : seeds_[i].anchors) {
      if (near_site(anchor.diagonal.start)) return true;
    }
    bool helps = false;
    loci_.for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
      helps |= segments_[j].state == Segment::kOpen &&
               (seeds_[j].anchors.empty() || loci_.segments[j].in_high_copy);
    });
    if (helps && !seeds_[i].anchors.empty()) return true;
  }
  return false;
}

Candidate* CandidateFinder::add_candidate(std::size_t i, Diagonal diagonal, int anchor) {
  const Segment& segment = segments_[i];
  SegmentLoci& state = loci_.segments[i];
  if (state.candidates.size() == kMaxCandidates) {
    state.in_high_copy = true;
    return nullptr;
  }
  Candidate& candidate = state.candidates.emplace_back();
  if (!align(index_, loci_.fragment.reads[segment.read], segment,
             diagonal.reverse ? seeds_[i].reversed : segment.bases, diagonal, anchor, simd_,
             candidate, loci_.bases)) {
    state.candidates.pop_back();
    return nullptr;
  }
  candidate.good_enough =
      is_good_enough(candidate, segment.length, aligns_loosely(index_, segment));
  state.best_cost = std::min(state.best_cost, candidate.cost);
  return &candidate;
}

FlankWindow<3> CandidateFinder::spliced_window(const Segment& segment, const Planes& bases,
                                               const Anchor& anchor, const FlankWord* words) const {
  const auto [start, length] = anchor.seeds.first(segment, anchor.diagonal.reverse);
  Splices splices;
  const SplicedFlank flank(index_, bases, segment.length, anchor.diagonal, start + length / 2,
                           loci_.fragment.reads[segment.read].length > kMaxShortRead, splices);
  return flank.is_stored() ? flank.window() : FlankWindow<3>(words, anchor.diagonal.start % 64);
}

/// Sorts the anchors by what they would cost, and drops those that could not come close to the
/// best.
void CandidateFinder::rank_anchors(std::size_t i, bool keep_poor) {
  const Segment& segment = segments_[i];
  std::vector<Anchor>& anchors = seeds_[i].anchors;
  int limit = max_alignment_cost(segment.length, segment.length, aligns_loosely(index_, segment)) +
              2 * kGapOpen;
  // A read from some other copy of a repeat shares a seed or two with a listed one. It could never
  // be counted there, so none is aligned unless one has about as few mismatches as listed seeds.
  int worth_following = limit;
  if (keep_poor) {
    worth_following = limit = kMismatchCost * segment.length;
  } else if (!segment.has_unique_seed &&
             loci_.fragment.reads[segment.read].length <= kMaxShortRead) {
    worth_following = kMismatchCost * (disjoint_seeds(seeds_[i].listed) + kSpareMismatches);
    limit = worth_following + kCompetitorRange;
  }
  int least = INT32_MAX;
  for (Anchor& anchor : anchors) {
    anchor.unaligned = anchor.seeds;
    const FlankWord* words = index_.flanks().find(anchor.diagonal.start, 4);
    anchor.bound = INT32_MAX;
    if (words == nullptr) continue;
    const Planes& bases = anchor.diagonal.reverse ? seeds_[i].reversed : segment.bases;
    const FlankWindow<3> flank = loci_.fragment.junctions == nullptr
                                     ? FlankWindow<3>(words, anchor.diagonal.start % 64)
                                     : spliced_window(segment, bases, anchor, words);
    const SegmentBits mismatches = bases.differences(flank) & ~flank.sites;
    anchor.bound = cost_bound(loci_.fragment.reads[segment.read], segment, mismatches,
                              anchor.diagonal.reverse, limit);
    limit = std::min(limit, kMismatchCost * mismatches.count() + kCompetitorRange);
    least = std::min(least, anchor.bound);
  }
  std::erase_if(anchors, [&](const Anchor& anchor) {
    return least > worth_following || anchor.bound > limit;
  });
  // The order of hits depends on the kind of table; the result must not.
  std::sort(anchors.begin(), anchors.end(), [](const Anchor& a, const Anchor& b) {
    return std::tie(a.bound, a.diagonal) < std::tie(b.bound, b.diagonal);
  });
}

/// Extends each seed that lies on no alignment so far, the most promising diagonals first.
void CandidateFinder::align_anchors(std::size_t i) {
  const Segment& segment = segments_[i];
  SegmentLoci& state = loci_.segments[i];
  for (auto anchor = seeds_[i].anchors.begin(); anchor != seeds_[i].anchors.end(); ++anchor) {
    const bool reverse = anchor->diagonal.reverse;
    while (anchor->unaligned.any()) {
      if (anchor->bound > state.best_cost + kCompetitorRange) return;
      const auto [start, length] = anchor->unaligned.first(segment, reverse);
      Candidate* candidate = add_candidate(i, anchor->diagonal, start + length / 2);
      if (candidate == nullptr) break;
      candidate->seeded = true;
      candidate->support_seeds = count_support(i, *candidate, {anchor, seeds_[i].anchors.end()});
      (length == kSeedLength ? anchor->unaligned.usual : anchor->unaligned.short_ones)
          .reset(reverse ? segment.length - length - start : start);
    }
  }
}

/// Notes which seeds lie on an alignment, and counts the disjoint ones that support it.
int CandidateFinder::count_support(std::size_t i, const Candidate& candidate,
                                   std::span<Anchor> anchors) const {
  const Segment& segment = segments_[i];
  const bool reverse = candidate.diagonal.reverse;
  SegmentBits usual{};
  SegmentBits short_ones{};
  candidate.for_each_diagonal([&](Diagonal diagonal, int begin, int end) {
    const auto anchor = std::find_if(anchors.begin(), anchors.end(),
                                     [&](const Anchor& each) { return each.diagonal == diagonal; });
    if (anchor == anchors.end()) return;
    const SeedStarts on_block =
        anchor->seeds & SeedStarts::between(
                            segment, reverse, [&](int length) { return begin - length / 2; },
                            [&](int length) { return end - length / 2; });
    anchor->unaligned = anchor->unaligned & ~on_block;
    usual = usual | on_block.usual;
    short_ones = short_ones | on_block.short_ones;
  });
  // A short seed is there for reads whose only exact stretch may be the one over the site.
  return disjoint_seeds(short_ones | supporting_seeds(usual, seeds_[i].partly_listed,
                                                      candidate.sites, candidate.begin,
                                                      candidate.end));
}

bool CandidateFinder::has_close_competitor(std::size_t i) const {
  const SegmentLoci& state = loci_.segments[i];
  return state.in_high_copy ||
         std::count_if(state.candidates.begin(), state.candidates.end(), [&](const Candidate& c) {
           return c.cost <= state.best_cost + kUnpairedCost;
         }) > 1;
}

/// In a tandem repeat, an ALT can make the only seed that lists a locus. The other units must then
/// be looked at, as they are for a read with REF.
bool CandidateFinder::may_hide_competitors(std::size_t i, const Candidate& candidate) const {
  return loci_.segments[i].in_high_copy && candidate.seeded && candidate.support_seeds == 0 &&
         candidate.base_count > 0;
}

/// For each good locus of segment i, makes sure that its neighbours were tried beside it.
void CandidateFinder::find_neighbours(std::size_t i) {
  SegmentLoci& state = loci_.segments[i];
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
    loci_.for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
      const Segment::State found = segments_[j].state;
      if (found == Segment::kPlaced || (found != Segment::kOpen && !contested)) return;
      const Candidate* known = loci_.beside(i, candidate.diagonal, j);
      const bool look = known == nullptr || may_hide_competitors(j, *known);
      if ((look && search_beside(i, candidate.diagonal, j)) || known != nullptr) {
        candidate.searched |= bit;
      }
    });
  }
}

/// Returns whether all the sequence that segment j could lie in is stored.
bool CandidateFinder::search_beside(std::size_t i, Diagonal from, std::size_t j) {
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
      search_flanks(index_.flanks(), reverse ? seeds_[j].reversed : segment.bases, segment.length,
                    first, is_mate ? kAhead + kBehind : 2 * kMaxDrift);
  for (const FlankMatch& match : std::span(matches.best).first(matches.count)) {
    const Diagonal diagonal{match.start, reverse};
    const auto& known = loci_.segments[j].candidates;
    if (std::none_of(known.begin(), known.end(), [&](auto& c) { return c.follows(diagonal); })) {
      add_candidate(j, diagonal, match.anchor);
    }
  }
  return matches.complete;
}

}  // namespace snpdex::detail
