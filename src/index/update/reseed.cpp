#include "index/update/reseed.hpp"

#include "base/containers.hpp"
#include "index/build/bitmap.hpp"

namespace snpdex::detail {
namespace {

using Found = LocusSource::Found;

/// Sorted, and joined where they overlap.
std::vector<Stretch> joined(std::vector<Stretch> stretches) {
  std::sort(stretches.begin(), stretches.end(),
            [](Stretch a, Stretch b) { return a.begin < b.begin; });
  std::vector<Stretch> out;
  for (const Stretch stretch : stretches) {
    if (out.empty() || stretch.begin > out.back().end) out.push_back(stretch);
    out.back().end = std::max(out.back().end, stretch.end);
  }
  return out;
}

std::vector<Stretch> around(std::span<const std::uint64_t> coordinates, int reach) {
  std::vector<Stretch> stretches;
  for (const std::uint64_t coordinate : coordinates)
    stretches.push_back({coordinate - reach, coordinate + reach + 1});
  return joined(std::move(stretches));
}

/// Whether `test(coordinate, flags)` holds for a site whose seeds could reach this far.
template <class Test>
bool any_site_near(const Panel& panel, std::uint64_t coordinate, Test&& test) {
  const std::vector<std::uint64_t>& all = panel.coordinates;
  for (auto at = std::lower_bound(all.begin(), all.end(), coordinate - kMateReach);
       at != all.end() && *at < coordinate + kMateReach + 64; ++at) {
    if (test(*at, panel.flags[at - all.begin()])) return true;
  }
  return false;
}

/// Calls `visit(hash, growth)` once for each seed.
template <class Visit>
void for_each_growth(std::vector<std::pair<std::uint64_t, int>>& growths, Visit&& visit) {
  std::sort(growths.begin(), growths.end());
  for (auto next = growths.begin(); next != growths.end();) {
    const std::uint64_t hash = next->first;
    int growth = 0;
    for (; next != growths.end() && next->first == hash; ++next) growth += next->second;
    visit(hash, growth);
  }
}

}  // namespace

bool Panel::is_seeded(const Occurrence& seed) const {
  return any_site_near(*this, seed.coordinate(), [&](std::uint64_t site, std::uint8_t site_flags) {
    return (seed.is_short() ? kmers_near(site, kShortSeedReach, kShortSeedLength)
                            : kmers_near(site, seed_reach(site_flags)))
        .holds(seed.coordinate());
  });
}

bool Panel::needs_mates(std::uint64_t coordinate) const {
  return any_site_near(*this, coordinate, [&](std::uint64_t site, std::uint8_t site_flags) {
    return (site_flags & kFewUnique) != 0 && kmers_near(site, kSegmentLength).holds(coordinate);
  });
}

bool Panel::surveys(std::uint64_t word) const {
  std::uint64_t starts = 0;
  return any_site_near(*this, 64 * word, [&](std::uint64_t site, std::uint8_t) {
    return (starts |= Bitmap::bits_within(word, kmers_near(site, kMateReach))) == UINT64_MAX;
  });
}

Reseeder::Reseeder(const StoredSeeds& stored, LocusSource& source,
                   std::span<const RedundantCopy> copies, const Panel& before, Panel& after)
    : stored_(stored), source_(source), copies_(copies), before_(before), after_(after) {}

template <class Visit>
void Reseeder::for_each_reference_seed(Stretch stretch, bool short_too, Visit&& visit) const {
  for (std::uint64_t w = stretch.begin / 64; 64 * w < stretch.end; ++w) {
    const BaseWord first = source_.take(64 * w);
    const BaseWord second = source_.take(64 * w + 64);
    const std::uint64_t wanted = Bitmap::bits_within(w, stretch) & kmers_in_genome(copies_, w);
    for_each_seed(first, second, 64 * w, wanted, false, visit);
    if (short_too && after_.sensitive)
      for_each_short_seed(first, second, 64 * w, wanted, false, visit);
  }
}

/// Those of the sites in some stretches, in order.
std::vector<Occurrence> Reseeder::alt_seeds(const Panel& panel,
                                            std::span<const Stretch> stretches) const {
  std::vector<Occurrence> seeds;
  for (const Stretch stretch : stretches) {
    for (const std::size_t site : panel.alts().sites_in(stretch))
      panel.alts().for_each(source_, site, [&](const Occurrence& seed) { seeds.push_back(seed); });
  }
  std::sort(seeds.begin(), seeds.end());
  return seeds;
}

/// Asks the source for all that sites at these coordinates can affect, in one pass.
void Reseeder::prepare(std::span<const std::uint64_t> coordinates) {
  if (!source_.is_reference()) return;
  std::vector<std::uint64_t> hashes;
  const auto add = [&](const Occurrence& seed) { hashes.push_back(seed.hash()); };
  const std::vector<Stretch> stretches = around(coordinates, kMateReach + 64);
  for (const Stretch stretch : stretches) for_each_reference_seed(stretch, true, add);
  for (const Occurrence& seed : alt_seeds(after_, stretches)) add(seed);
  for (const Growth& growth : growths_) hashes.push_back(growth.first);
  source_.prepare(std::move(hashes));
}

/// The starts of the reference's seeds that the change of ALT seeds has made unique, or shared.
std::vector<std::uint64_t> Reseeder::find_flips() {
  std::vector<std::uint64_t> flips;
  for_each_growth(growths_, [&](std::uint64_t hash, int growth) {
    if (SeedHash::is_short(hash) || source_.find(hash, found_) == Found::kListed) return;
    const auto count = static_cast<int>(found_.size());
    // One with too many to count may have been unique before a great many ALTs came.
    if ((count == 1) == (count - growth == 1) && count <= static_cast<int>(kMaxComparedLoci))
      return;
    const auto in_reference = [](const Occurrence& seed) { return !seed.needs_alt(); };
    if (std::count_if(found_.begin(), found_.end(), in_reference) == 1)
      flips.push_back(std::find_if(found_.begin(), found_.end(), in_reference)->coordinate());
  });
  return flips;
}

/// Sets the flags of the sites at these coordinates. Returns those whose reach has changed.
std::vector<std::uint64_t> Reseeder::reflag(std::span<const std::uint64_t> coordinates) {
  std::vector<std::uint64_t> changed;
  for (const std::uint64_t coordinate : coordinates) {
    for (const std::size_t site : after_.alts().sites_in({coordinate, coordinate + 1})) {
      std::array<std::vector<std::uint64_t>, 2> starts;  // of unique seeds, and of shared ones
      for_each_reference_seed(
          kmers_near(coordinate, kSegmentLength), false, [&](const Occurrence& seed) {
            const Found found = source_.find(seed.hash(), found_);
            if (found != Found::kUnknown)
              starts[found == Found::kAll && found_.size() == 1 ? 0 : 1].push_back(
                  seed.coordinate());
          });
      const auto counter = [](const std::vector<std::uint64_t>& some) {
        return [&some](std::uint64_t begin, std::uint64_t end) {
          return static_cast<std::uint64_t>(std::lower_bound(some.begin(), some.end(), end) -
                                            std::lower_bound(some.begin(), some.end(), begin));
        };
      };
      const std::uint8_t flags = repeat_flags(coordinate, counter(starts[0]), counter(starts[1]));
      if (seed_reach(flags) != seed_reach(after_.flags[site])) changed.push_back(coordinate);
      after_.flags[site] = flags | (after_.flags[site] & kHasIndel);
    }
  }
  return changed;
}

/// Notes the seeds around these coordinates of which select_loci would now be told otherwise.
void Reseeder::note_reach(std::span<const std::uint64_t> coordinates) {
  const auto mates_differ = [&](const Occurrence& seed) {
    return before_.needs_mates(seed.coordinate()) != after_.needs_mates(seed.coordinate());
  };
  for (const Stretch stretch : around(coordinates, kMateReach)) {
    for_each_reference_seed(stretch, true, [&](const Occurrence& seed) {
      const int growth = int{after_.is_seeded(seed)} - int{before_.is_seeded(seed)};
      if (growth != 0 || mates_differ(seed)) growths_.emplace_back(seed.hash(), growth);
    });
  }
  for (const Occurrence& seed : alt_seeds(after_, around(coordinates, kSegmentLength))) {
    if (mates_differ(seed)) growths_.emplace_back(seed.hash(), 0);
  }
}

std::optional<SeedValue> Reseeder::select(std::uint64_t hash, int growth,
                                          std::optional<SeedValue> old,
                                          std::span<const std::uint64_t> old_loci,
                                          std::vector<std::uint64_t>& lists) {
  const Found found = source_.find(hash, found_);
  if (found == Found::kUnknown) return old;
  if (found != Found::kTooMany) {
    const std::optional<SeedValue> value = select_loci(source_, after_, found_, lists);
    if (!value || found == Found::kAll) return value;
    return SeedValue::make(value->target(), value->count(), true);
  }
  std::int64_t seeded = growth;
  if (old && old->count() == 0) {
    if (old->target() == 0) return old;
    seeded += static_cast<std::int64_t>(old->target());
  }
  for (const std::uint64_t item : old_loci)
    seeded += before_.is_seeded({hash, item & ~kNearCopy, false}) ? 1 : 0;
  return seeded > 0 ? std::optional(high_copy_value(seeded)) : std::nullopt;
}

SeedEdits Reseeder::run(std::span<const std::uint64_t> changed, KeyChanges& counts) {
  const std::vector<Stretch> sharing_seeds = around(changed, kSeedLength);
  const std::array alts = {alt_seeds(before_, sharing_seeds), alt_seeds(after_, sharing_seeds)};
  for (const int side : {0, 1}) {
    for (const Occurrence& seed : alts[side]) {
      if (!std::binary_search(alts[1 - side].begin(), alts[1 - side].end(), seed))
        growths_.emplace_back(seed.hash(), 2 * side - 1);
    }
  }
  prepare(changed);
  const std::vector<std::uint64_t> flips = find_flips();
  std::vector<std::uint64_t> flagged(changed.begin(), changed.end());
  for (const Stretch stretch : around(flips, kSegmentLength)) {
    for (const std::size_t site : after_.alts().sites_in(stretch))
      flagged.push_back(after_.coordinates[site]);
  }
  sort_distinct(flagged);
  std::vector<std::uint64_t> affected = flagged;
  affected.insert(affected.end(), flips.begin(), flips.end());
  prepare(affected);
  std::vector<std::uint64_t> reaching = reflag(flagged);
  reaching.insert(reaching.end(), changed.begin(), changed.end());
  note_reach(reaching);
  doubtful_ = around(changed, kMateReach);
  for (const std::uint64_t start : flips) doubtful_.push_back({start, start + 1});

  SeedEdits edits;
  std::vector<std::uint64_t> old_loci;
  for_each_growth(growths_, [&](std::uint64_t hash, int growth) {
    const std::optional<SeedValue> old = stored_.find(hash);
    old_loci.clear();
    if (old) stored_.append_loci(*old, old_loci);
    const std::size_t had = edits.lists.size();
    const std::optional<SeedValue> value = select(hash, growth, old, old_loci, edits.lists);
    const bool same = old && value && value->count() > 1
                          ? old->partly_listed() == value->partly_listed() &&
                                std::ranges::equal(old_loci, edits.list(*value))
                          : old == value;
    if (same) return edits.lists.resize(had);
    edits.seeds.push_back({hash, value.value_or(SeedValue{}), !value});
    counts.inserted += old ? 0 : 1;
    counts.erased += value ? 0 : 1;
  });
  return edits;
}

std::vector<std::uint64_t> Reseeder::doubtful_words() const {
  std::vector<std::uint64_t> words;
  for (const Stretch stretch : joined(doubtful_)) {
    for (std::uint64_t w = stretch.begin / 64; 64 * w < stretch.end; ++w) words.push_back(w);
  }
  return words;
}

std::vector<std::uint64_t> Reseeder::unique_among(std::span<const std::uint64_t> words) {
  std::vector<std::uint64_t> surveyed;
  std::copy_if(words.begin(), words.end(), std::back_inserter(surveyed),
               [&](std::uint64_t w) { return after_.surveys(w); });
  if (source_.is_reference()) {
    std::vector<std::uint64_t> hashes;
    for (const std::uint64_t w : surveyed)
      for_each_reference_seed({64 * w, 64 * w + 64}, false,
                              [&](const Occurrence& seed) { hashes.push_back(seed.hash()); });
    source_.prepare(std::move(hashes));
  }
  std::erase_if(surveyed, [&](std::uint64_t w) {
    // Removing sites makes no seed shared, and the index may not know a seed that it never held.
    const FlankWord* old = source_.is_reference() ? nullptr : stored_.words(64 * w, 1);
    if (old != nullptr && (old->summary & 1) != 0) return false;
    bool unique = source_.is_reference() || stored_.words(64 * w + 64, 1) != nullptr;
    for_each_reference_seed({64 * w, 64 * w + 64}, false, [&](const Occurrence& seed) {
      unique = unique && source_.find(seed.hash(), found_) == Found::kAll && found_.size() == 1;
    });
    return !unique;
  });
  return surveyed;
}

}  // namespace snpdex::detail
