#include "genotype/resolver.hpp"

#include <tuple>

#include "genotype/flank_search.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

// A place must lead every rival by this much: one base of fair quality.
constexpr int kClearLead = 15;
// What it costs for a mate, or a neighbouring segment, not to lie beside a place.
constexpr int kUnpairedCost = 75;
// Segments on each side that count as neighbours: both mates of a 2 x 300 pair, or 480 bases.
constexpr std::size_t kNeighbours = 5;
constexpr int kMaxMateDistance = 1000;
constexpr int kMaxDrift = 64;  // between a long read's neighbouring segments, by indels
constexpr std::size_t kMaxCandidates = 48;
constexpr int kMinAligned = 30;

/// Up to 8% confident mismatches pass over a whole segment; half that if an end had to be clipped.
bool is_plausible(const Alignment& alignment, int length) {
  const int span = alignment.end - alignment.begin;
  const int per_10_bases = span + kTailLength >= length ? 24 : 12;
  return span >= std::min(length, kMinAligned) &&
         alignment.inner_cost <= kMismatchCost + span * per_10_bases / 10;
}

/// False for the two exons of a spliced read.
bool compete(const Alignment& a, const Alignment& b) {
  const int shared = std::min(a.end, b.end) - std::max(a.begin, b.begin);
  return 2 * shared > std::min(a.end - a.begin, b.end - b.begin);
}

}  // namespace

void Resolver::resolve(std::span<const Read> reads, std::span<const Segment> segments,
                       std::span<const SeedHit> hits, std::vector<Observation>& out) {
  reads_ = reads;
  segments_ = segments;
  hits_ = hits;
  bases_.clear();
  if (states_.size() < segments.size()) states_.resize(segments.size());
  run_compiled_for(simd_, [&] {
    if (!could_matter()) return;
    for (std::size_t i = 0; i < segments.size(); ++i) align_leads(i);
    for (std::size_t i = 0; i < segments.size(); ++i) find_neighbours(i);
    for (std::size_t i = 0; i < segments.size(); ++i) report(i, out);
  });
}

/// Whether any listed place is near a site, or some segment may lie at a place that is not listed.
bool Resolver::could_matter() {
  bool matters = false;
  bool listed = false;
  for (const Segment& segment : segments_) {
    matters |= segment.state == Segment::kOpen && segment.last_hit == SeedHit::kNone;
    for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
      matters |= segment.state == Segment::kOpen && hits_[h].value.count() == 0;
      index_.for_each_place(hits_[h].value, [&](std::uint64_t place) {
        const std::uint64_t start = segment.diagonal(hits_[h], place).start;
        const FlankWord* words = index_.flanks().find(start - kMaxShift, 5);
        listed = true;
        for (int w = 0; w < 5 && words != nullptr; ++w) matters |= words[w].sites != 0;
      });
    }
  }
  return matters && listed;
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

void Resolver::align_leads(std::size_t i) {
  const Segment& segment = segments_[i];
  SegmentState& state = states_[i];
  state.candidates.clear();
  state.reversed = segment.bases.reverse_complement(segment.length);
  state.best_cost = INT32_MAX / 2;
  state.in_high_copy = false;
  leads_.clear();
  for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
    const SeedHit& hit = hits_[h];
    state.in_high_copy |= hit.value.count() == 0;
    index_.for_each_place(hit.value, [&](std::uint64_t place) {
      const Diagonal diagonal = segment.diagonal(hit, place);
      leads_.push_back({diagonal, segment.seed_start(hit, diagonal.reverse), hit.value, false});
    });
  }
  // The order of hits depends on the kind of table; the result must not.
  std::sort(leads_.begin(), leads_.end(), [](const Lead& a, const Lead& b) {
    return std::tuple(a.value.count(), a.diagonal, a.seed_start) <
           std::tuple(b.value.count(), b.diagonal, b.seed_start);
  });
  for (std::size_t first = 0; first < leads_.size(); ++first) {
    if (leads_[first].used) continue;
    const Diagonal diagonal = leads_[first].diagonal;
    Candidate* candidate = add_candidate(i, diagonal, leads_[first].seed_start + kSeedLength / 2);
    if (candidate == nullptr) continue;
    candidate->seeded = true;
    SegmentBits vouching{};
    for (Lead& lead : std::span(leads_).subspan(first)) {
      if (lead.diagonal.reverse != diagonal.reverse) continue;
      const int middle = lead.seed_start + kSeedLength / 2;
      for (const Piece& piece : candidate->stretches()) {
        if (lead.diagonal.start != diagonal.start + piece.shift) continue;
        if (middle < piece.begin || middle > piece.end) continue;
        lead.used = true;
        const int start =
            diagonal.reverse ? segment.length - kSeedLength - lead.seed_start : lead.seed_start;
        if (seed_vouches(lead.value, start, candidate->sites, candidate->begin, candidate->end)) {
          vouching.set(start);
        }
      }
    }
    candidate->proofs = disjoint_seeds(vouching);
  }
}

/// Calls `visit(j, bit)` with each neighbour and its bit in Candidate::searched.
template <class Visit>
void Resolver::for_each_neighbour(std::size_t i, Visit&& visit) const {
  const std::size_t end = std::min(segments_.size(), i + kNeighbours + 1);
  for (std::size_t j = i - std::min(i, kNeighbours); j < end; ++j) {
    if (j != i) visit(j, 1U << (j + kNeighbours - i));
  }
}

/// Where segment j of the same read starts if segment i lies on `from`.
std::int64_t Resolver::expected_start(std::size_t i, Diagonal from, std::size_t j) const {
  const std::int64_t step = std::int64_t{segments_[j].offset} - segments_[i].offset;
  return static_cast<std::int64_t>(from.start) + (from.reverse ? -step : step);
}

/// The best plausible place of segment j that agrees with segment i lying on `from`.
const Resolver::Candidate* Resolver::beside(std::size_t i, Diagonal from, std::size_t j) const {
  const bool is_mate = segments_[i].read != segments_[j].read;
  const auto centre = is_mate ? static_cast<std::int64_t>(from.start) : expected_start(i, from, j);
  const Candidate* best = nullptr;
  for (const Candidate& candidate : states_[j].candidates) {
    const std::int64_t distance =
        std::abs(static_cast<std::int64_t>(candidate.diagonal.start) - centre);
    if (candidate.plausible && (candidate.diagonal.reverse != from.reverse) == is_mate &&
        distance <= (is_mate ? kMaxMateDistance : kMaxDrift) &&
        (best == nullptr || candidate.cost < best->cost)) {
      best = &candidate;
    }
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

/// For each good place of segment i, makes sure that its neighbours were tried beside it.
void Resolver::find_neighbours(std::size_t i) {
  SegmentState& state = states_[i];
  const bool contested = has_close_rival(i);
  for (Candidate& candidate : state.candidates) {
    if (!candidate.seeded || !candidate.plausible ||
        candidate.cost > state.best_cost + kUnpairedCost) {
      continue;
    }
    for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
      const Segment::State found = segments_[j].state;
      if (found == Segment::kSettled || (found == Segment::kAbsent && !contested)) return;
      if (beside(i, candidate.diagonal, j) != nullptr || search_beside(i, candidate.diagonal, j)) {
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
  const std::uint64_t first = !is_mate ? expected_start(i, from, j) - kMaxDrift
                                       : from.start - (from.reverse ? kAhead : kBehind);
  const FlankMatches matches =
      search_flanks(index_.flanks(), reverse ? states_[j].reversed : segment.bases, segment.length,
                    first, is_mate ? kAhead + kBehind : 2 * kMaxDrift);
  for (const FlankMatch& match : std::span(matches.best).first(matches.count)) {
    const Diagonal diagonal{match.start, reverse};
    const auto& known = states_[j].candidates;
    if (std::none_of(known.begin(), known.end(), [&](auto& c) { return c.diagonal == diagonal; })) {
      add_candidate(j, diagonal, match.anchor);
    }
  }
  return matches.complete;
}

/// How much better one place fits a segment than another. Bases at either place's sites are left
/// out, or else a read would be placed, or not, according to the allele that it carries.
int Resolver::lead_in_segment(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  const auto cost_at = [&](const SegmentBits& offsets) {
    int cost = 0;
    offsets.for_each(
        [&](int at) { cost += mismatch_cost(reads_[segments_[i].read], segments_[i], at); });
    return cost;
  };
  return theirs.cost - cost_at(theirs.mismatches & ours.sites) -
         (ours.cost - cost_at(ours.mismatches & theirs.sites));
}

/// The same for the segment together with its neighbours.
int Resolver::lead(std::size_t i, const Candidate& ours, const Candidate& theirs) const {
  int total = lead_in_segment(i, ours, theirs);
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t bit) {
    // Sequence that was not stored is no evidence that the neighbour is not there.
    const auto alone = [&](const Candidate& found, const Candidate& other) {
      if (found.proofs == 0 && (other.searched & bit) == 0) return 0;
      return std::max(0, kUnpairedCost - (found.cost - states_[j].best_cost));
    };
    const Candidate* by_ours = beside(i, ours.diagonal, j);
    const Candidate* by_theirs = beside(i, theirs.diagonal, j);
    if (by_ours != nullptr && by_theirs != nullptr) {
      total += std::clamp(lead_in_segment(j, *by_ours, *by_theirs), -kUnpairedCost, kUnpairedCost);
    } else if (by_ours != nullptr) {
      total += alone(*by_ours, theirs);
    } else if (by_theirs != nullptr) {
      total -= alone(*by_theirs, ours);
    }
  });
  return total;
}

/// Whether the fragment fits this place better than it could fit one that no seed lists.
bool Resolver::outweighs_unlisted(std::size_t i, const Candidate& candidate) const {
  if (!states_[i].in_high_copy && candidate.seeded &&
      (candidate.unique_sequence || candidate.proofs > 0)) {
    return true;
  }
  int support = kMismatchCost * candidate.proofs - candidate.inner_cost;
  bool anchored = false;
  for_each_neighbour(i, [&](std::size_t j, std::uint32_t) {
    const Candidate* other = beside(i, candidate.diagonal, j);
    if (other == nullptr) return;
    support += kMismatchCost * other->proofs - (states_[j].in_high_copy ? other->inner_cost : 0);
    anchored |=
        other->seeded && !states_[j].in_high_copy && (other->unique_sequence || other->proofs > 1);
  });
  return anchored || support > 0;
}

void Resolver::report(std::size_t i, std::vector<Observation>& out) const {
  const std::vector<Candidate>& candidates = states_[i].candidates;
  const auto bases_of = [&](const Candidate& candidate) {
    return std::span(bases_).subspan(candidate.first_base, candidate.base_count);
  };
  for (const Candidate& ours : candidates) {
    if (!ours.plausible || ours.base_count == 0) continue;
    std::array<int, kMaxCandidates> leads;
    for (std::size_t r = 0; r < candidates.size(); ++r) {
      const Candidate& theirs = candidates[r];
      leads[r] = &theirs != &ours && compete(ours, theirs) ? lead(i, ours, theirs) : INT32_MAX;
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
        const bool agrees = std::any_of(theirs.begin(), theirs.end(), [&](const SiteBase& other) {
          return other.offset == base.offset && other.observation.site == base.observation.site;
        });
        if (!agrees) least = std::min(least, leads[r]);
      }
      if (least <= -kClearLead) continue;
      Observation& observation = out.emplace_back(base.observation);
      observation.ambiguous = least < kClearLead || !certain;
    }
  }
}

}  // namespace snpdex::detail
