// Which seeds a panel gets and what the table says of each: the rules that a build applies to the
// whole genome, and an update around the sites that change.
//
// `Genome` is anything whose `take(coordinate)` gives the 64 bases from there.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "genome/reference.hpp"
#include "index/format/seed_packing.hpp"
#include "keys/pack.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

#pragma pack(push, 4)
/// One place at which a seed can be spelled. They sort by hash, and then by place.
class Occurrence {
 public:
  Occurrence() = default;
  Occurrence(std::uint64_t hash, std::uint64_t locus, bool needs_alt)
      : top_(hash | locus >> 31),
        low_(static_cast<std::uint32_t>(locus << 1 | (needs_alt ? 1 : 0))) {}

  std::uint64_t hash() const { return top_ & ~kPlaceBits; }
  std::uint64_t locus() const { return (top_ & kPlaceBits) << 31 | low_ >> 1; }
  std::uint64_t coordinate() const { return locus() >> 1; }
  bool reverse() const { return (low_ & 2) != 0; }
  bool needs_alt() const { return (low_ & 1) != 0; }
  bool is_short() const { return SeedHash::is_short(top_); }
  bool operator==(const Occurrence&) const = default;
  bool operator<(const Occurrence& other) const {
    return top_ != other.top_ ? top_ < other.top_ : low_ < other.low_;
  }

 private:
  static constexpr std::uint64_t kPlaceBits = low_bits(SeedHash::kSpareBits - 1);

  std::uint64_t top_;
  std::uint32_t low_;
};
#pragma pack(pop)

/// The k-mers of the first word that are seeds, and hold no unknown base.
inline std::uint64_t known_seed_starts(const BaseWord& first, const BaseWord& second) {
  return seed_starts(first.high, second.high, first.low, second.low) &
         ~kmers_touching(first.unknown, second.unknown);
}

/// Calls `visit` for each of the `wanted` k-mers that is a seed, given 128 bases from `coordinate`.
template <class Visit>
void for_each_seed(const BaseWord& first, const BaseWord& second, std::uint64_t coordinate,
                   std::uint64_t wanted, bool needs_alt, Visit&& visit) {
  for (wanted &= known_seed_starts(first, second); wanted != 0; wanted &= wanted - 1) {
    const unsigned i = std::countr_zero(wanted);
    const std::uint64_t low = funnel(first.low, second.low, i);
    visit(Occurrence(SeedHash::of(seed_key(funnel(first.high, second.high, i), low)),
                     seed_locus(coordinate + i, seed_is_reverse(low)), needs_alt));
  }
}

/// The same for short seeds, which all k-mers are.
template <class Visit>
void for_each_short_seed(const BaseWord& first, const BaseWord& second, std::uint64_t coordinate,
                         std::uint64_t wanted, bool needs_alt, Visit&& visit) {
  for (wanted &= ~kmers_touching<kShortSeedLength>(first.unknown, second.unknown); wanted != 0;
       wanted &= wanted - 1) {
    const unsigned i = std::countr_zero(wanted);
    const std::uint64_t low = funnel(first.low, second.low, i);
    visit(Occurrence(SeedHash::of(short_seed_key(funnel(first.high, second.high, i), low)),
                     seed_locus(coordinate + i, short_seed_is_reverse(low)), needs_alt));
  }
}

/// The starts of the k-mers that lie within `reach` of a coordinate.
constexpr Stretch kmers_near(std::uint64_t coordinate, int reach, int length = kSeedLength) {
  return {coordinate - reach + 1, coordinate + reach - length + 1};
}

/// The pages that hold the bases within `reach` of a coordinate, and the rest of the four words
/// that the matcher reads from a segment's start.
constexpr Stretch pages_near(std::uint64_t coordinate, int reach) {
  constexpr int kRest = 4 * 64 - kFlankReach;
  return {(coordinate - reach) >> kPageBits, ((coordinate + reach + kRest) >> kPageBits) + 1};
}

/// How far from a site its seeds lie.
constexpr int seed_reach(std::uint8_t flags) {
  return (flags & kFewUnique) != 0 ? kMateReach : kSegmentLength;
}

/// The pages that are stored for a site, and for an item of a list.
constexpr Stretch site_pages(std::uint64_t coordinate, std::uint8_t flags) {
  return pages_near(coordinate, seed_reach(flags) + kFlankReach);
}
constexpr Stretch locus_pages(std::uint64_t item) {
  return pages_near((item & ~kNearCopy) >> 1,
                    kFlankReach + ((item & kNearCopy) != 0 ? kMateReach : 0));
}

/// `unique(begin, end)` and `shared(begin, end)` count the reference's seeds that start in a
/// stretch and have no other occurrence, or have one.
template <class Unique, class Shared>
std::uint8_t repeat_flags(std::uint64_t coordinate, Unique&& unique, Shared&& shared) {
  const auto [begin, end] = kmers_near(coordinate, kSegmentLength);
  const std::uint64_t left = coordinate - kSeedLength + 1;
  const bool few =
      std::min(unique(left - kSideKmers, left),
               unique(coordinate + 1, coordinate + 1 + kSideKmers)) < kEnoughUniqueSeeds;
  return (few ? kFewUnique : 0) | (shared(begin, end) > unique(begin, end) ? kInRepeat : 0);
}

/// The seeds that it takes a panel's ALT alleles to spell.
struct AltSeeds {
  std::span<const std::uint64_t> sites;  ///< pack_snp keys in order.
  std::span<const std::uint64_t> coordinates;
  bool with_short_seeds;

  /// Their numbers.
  std::vector<std::size_t> sites_in(Stretch stretch) const {
    std::vector<std::size_t> numbers;
    for (auto at = std::lower_bound(coordinates.begin(), coordinates.end(), stretch.begin);
         at != coordinates.end() && *at < stretch.end; ++at)
      numbers.push_back(at - coordinates.begin());
    return numbers;
  }

  /// Calls `visit` with those whose first ALT allele is at this site.
  template <class Genome, class Visit>
  void for_each(const Genome& genome, std::size_t site, Visit&& visit) const {
    const std::uint64_t start = coordinates[site] - (kSeedLength - 1);
    std::size_t end = site + 1;
    unsigned combinations = 1;
    while (end < sites.size() && coordinates[end] < coordinates[site] + kSeedLength &&
           (combinations *= 1 + std::popcount(unpack_snp(sites[end]).alts)) <=
               kMaxAltCombinations) {
      ++end;
    }
    spell(genome.take(start), start, site, end, visit);
  }

  template <class Visit>
  void spell(BaseWord bases, std::uint64_t start, std::size_t site, std::size_t end,
             Visit& visit) const {
    const auto at = static_cast<int>(coordinates[site] - start);
    const std::uint64_t bit = std::uint64_t{1} << at;
    const auto holding = [&](int length) {
      return low_bits(kSeedLength) & ~low_bits(at - length + 1);
    };
    for (unsigned alt = 0; alt < 4; ++alt) {
      if ((unpack_snp(sites[site]).alts >> alt & 1) == 0) continue;
      bases.high = (alt & 2) != 0 ? bases.high | bit : bases.high & ~bit;
      bases.low = (alt & 1) != 0 ? bases.low | bit : bases.low & ~bit;
      for_each_seed(bases, {}, start, holding(kSeedLength), true, visit);
      if (with_short_seeds)
        for_each_short_seed(bases, {}, start, holding(kShortSeedLength), true, visit);
      for (std::size_t next = site + 1; next < end; ++next) spell(bases, start, next, end, visit);
    }
  }
};

/// Mismatches between two occurrences' surroundings, on the side where there are fewer.
template <class Genome>
int nearer_side_distance(const Genome& genome, const Occurrence& a, const Occurrence& b) {
  const auto side = [&](const Occurrence& seed, bool after) {
    return genome.take(after ? seed.coordinate() + kSeedLength
                             : seed.coordinate() - kContextLength);
  };
  const bool opposite = a.reverse() != b.reverse();
  int fewest = kContextLength;
  for (const bool after : {false, true}) {
    const BaseWord ours = side(a, after);
    BaseWord theirs = side(b, after != opposite);
    if (opposite) {
      theirs.high = reverse_bits(~theirs.high) >> (64 - kContextLength);
      theirs.low = reverse_bits(~theirs.low) >> (64 - kContextLength);
    }
    const std::uint64_t differ = (ours.high ^ theirs.high) | (ours.low ^ theirs.low);
    fewest = std::min(fewest, std::popcount(differ & low_bits(kContextLength)));
  }
  return fewest;
}

/// The value of a high-copy seed, so many of whose occurrences are seeded.
constexpr SeedValue high_copy_value(std::uint64_t seeded) {
  return SeedValue::make(seeded <= kMaxCountedCopies ? seeded : 0, 0, false);
}

/// What the table says for one key, given all its occurrences: nothing if none is seeded. Appends
/// its list, if it has one. `zones.is_seeded(occurrence)` says whether one is in the table for a
/// site's sake, and `zones.needs_mates(coordinate)` whether it is near a site with few unique
/// seeds. `zones.near_junction(coordinate)` says whether a spliced read may have another context.
template <class Genome, class Zones>
std::optional<SeedValue> select_loci(const Genome& genome, const Zones& zones,
                                     std::span<const Occurrence> seeds,
                                     std::vector<std::uint64_t>& lists) {
  std::array<bool, kMaxComparedLoci> seeded;
  std::uint64_t seeded_count = 0;
  bool spliced = false;
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    seeded_count += (seeded[i % seeded.size()] = zones.is_seeded(seeds[i])) ? 1 : 0;
    spliced |=
        seeds.size() > 1 && seeds.size() <= kMaxLoci && zones.near_junction(seeds[i].coordinate());
  }
  if (seeded_count == 0) return std::nullopt;
  std::array<std::uint64_t, kMaxLoci + 1> kept;
  unsigned count = seeds.size() > kMaxComparedLoci ? kMaxLoci + 1 : 0;
  for (std::size_t i = 0; i < seeds.size() && count <= kMaxLoci; ++i) {
    // Short seeds serve reads that hold no whole context, so they list every locus.
    bool alike = seeded[i] || seeds[i].is_short() || spliced;
    bool near_copy = false;
    for (std::size_t other = 0; other < seeds.size() && !seeds[i].is_short(); ++other) {
      if (other == i || !seeded[other]) continue;
      const bool needs_mates = zones.needs_mates(seeds[other].coordinate());
      if (alike && (!needs_mates || near_copy)) continue;
      const int distance = nearer_side_distance(genome, seeds[i], seeds[other]);
      alike |= distance <= kMaxContextMismatches;
      near_copy |= needs_mates && distance <= kMaxNearCopyMismatches;
    }
    if (alike) kept[count++] = seeds[i].locus() | (near_copy ? kNearCopy : 0);
  }
  if (count > kMaxLoci) return high_copy_value(seeded_count);
  const std::uint64_t target = count == 1 ? kept[0] : lists.size();
  if (count > 1) lists.insert(lists.end(), kept.begin(), kept.begin() + count);
  return SeedValue::make(target, count, count < seeds.size());
}

/// Calls `visit` with each run of one seed's occurrences, given them in order.
template <class Visit>
void for_each_key(std::span<const Occurrence> sorted, Visit&& visit) {
  for (auto run = sorted.begin(); run != sorted.end();) {
    const auto end =
        std::find_if(run, sorted.end(), [&](auto& seed) { return seed.hash() != run->hash(); });
    visit(std::span<const Occurrence>(run, end));
    run = end;
  }
}

}  // namespace snpdex::detail
