#include "index/build/seed_builder.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/pipeline.hpp"
#include "keys/key_filter.hpp"
#include "keys/seeds.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kBins = 1024;
constexpr std::size_t kWordsPerJob = std::size_t{1} << 16;

struct Occurrence {
  std::uint64_t key;
  std::uint64_t where;  // seed_locus << 1 | whether it takes an ALT allele to spell the key

  std::uint64_t coordinate() const { return where >> 2; }
  bool reverse() const { return (where & 2) != 0; }
  bool needs_alt() const { return (where & 1) != 0; }
  bool is_short() const { return (key & kShortSeedTag) != 0; }
  auto operator<=>(const Occurrence&) const = default;
};

/// Calls `visit` for each of the `wanted` k-mers that is a seed, given 128 bases from `coordinate`.
template <class Visit>
void for_each_seed(const BaseWord& first, const BaseWord& second, std::uint64_t coordinate,
                   std::uint64_t wanted, bool needs_alt, Visit&& visit) {
  wanted &= seed_starts(first.high, second.high, first.low, second.low) &
            ~kmers_touching(first.unknown, second.unknown);
  for (; wanted != 0; wanted &= wanted - 1) {
    const unsigned i = std::countr_zero(wanted);
    const std::uint64_t low = funnel(first.low, second.low, i);
    visit(Occurrence{seed_key(funnel(first.high, second.high, i), low),
                     seed_locus(coordinate + i, seed_is_reverse(low)) << 1 | needs_alt});
  }
}

/// The same for short seeds, which all k-mers are.
template <class Visit>
void for_each_short_seed(const BaseWord& first, const BaseWord& second, std::uint64_t coordinate,
                         std::uint64_t wanted, bool needs_alt, Visit&& visit) {
  for (wanted &= ~short_kmers_touching(first.unknown, second.unknown); wanted != 0;
       wanted &= wanted - 1) {
    const unsigned i = std::countr_zero(wanted);
    const std::uint64_t low = funnel(first.low, second.low, i);
    visit(Occurrence{short_seed_key(funnel(first.high, second.high, i), low),
                     seed_locus(coordinate + i, short_seed_is_reverse(low)) << 1 | needs_alt});
  }
}

class SeedBuilder {
 public:
  SeedBuilder(const Reference& reference, std::span<const std::uint64_t> sites,
              const SeedOptions& options)
      : reference_(reference),
        sites_(sites),
        threads_(options.threads),
        short_seeds_(options.short_seeds),
        bins_(kBins) {
    for (const std::uint64_t key : sites) {
      const Snp snp = unpack_snp(key);
      coordinates_.push_back(reference.axis().coordinate(snp.contig, snp.position));
    }
  }

  PanelSeeds build(std::span<const RedundantCopy> set_aside) {
    for (std::size_t site = 0; site < sites_.size(); ++site) add_alt_seeds(site);
    const std::uint64_t length = reference_.axis().length();
    {
      Bitmap zone(length);  // the k-mers whose other loci are looked for
      for (const std::uint64_t coordinate : coordinates_) mark_kmers(zone, coordinate, kMateReach);
      Bitmap skipped(length);
      for (const RedundantCopy& copy : set_aside)
        skipped.set_range(
            copy.begin, copy.end - std::min<std::uint64_t>(copy.end - copy.begin, kSeedLength - 1));
      scan_reference(wanted_keys(zone), skipped);
      if (short_seeds_) scan_for_short_seeds(skipped);
      flag_repeats(zone);
    }
    seeded_ = Bitmap(length);
    needs_mates_ = Bitmap(length);
    out_.pages = Bitmap(length >> kPageBits);
    for (std::size_t site = 0; site < sites_.size(); ++site) {
      const bool wide = (out_.site_flags[site] & kFewUnique) != 0;
      mark_kmers(seeded_, coordinates_[site], wide ? kMateReach : kSegmentLength);
      if (wide) mark_kmers(needs_mates_, coordinates_[site], kSegmentLength);
      store_around(coordinates_[site], kFlankReach + (wide ? kMateReach : 0));
    }
    select_all();
    return std::move(out_);
  }

 private:
  struct Selection {
    std::vector<SeedTable::Entry> entries;
    std::vector<std::uint64_t> lists;
  };

  /// Marks the starts of the k-mers that lie within `reach` of a coordinate.
  static void mark_kmers(Bitmap& bitmap, std::uint64_t coordinate, int reach) {
    bitmap.set_range(coordinate - reach + 1, coordinate + reach - kSeedLength + 1);
  }
  void store_around(std::uint64_t coordinate, int reach) {
    out_.pages.set_range((coordinate - reach) >> kPageBits,
                         ((coordinate + reach) >> kPageBits) + 1);
  }
  void add(const Occurrence& seed) { bins_[mix(seed.key) % kBins].push_back(seed); }

  /// The seeds whose first ALT allele is at this site.
  void add_alt_seeds(std::size_t site) {
    const std::uint64_t start = coordinates_[site] - (kSeedLength - 1);
    std::size_t end = site + 1;
    unsigned combinations = 1;
    while (end < sites_.size() && coordinates_[end] < coordinates_[site] + kSeedLength &&
           (combinations *= 1 + std::popcount(unpack_snp(sites_[end]).alts)) <=
               kMaxAltCombinations) {
      ++end;
    }
    add_alt_seeds(reference_.take(start), start, site, end);
  }

  void add_alt_seeds(BaseWord bases, std::uint64_t start, std::size_t site, std::size_t end) {
    const auto at = static_cast<int>(coordinates_[site] - start);
    const std::uint64_t bit = std::uint64_t{1} << at;
    const std::uint64_t holding_all = low_bits(kSeedLength) & ~low_bits(at - kSeedLength + 1);
    for (unsigned alt = 0; alt < 4; ++alt) {
      if ((unpack_snp(sites_[site]).alts >> alt & 1) == 0) continue;
      bases.high = (alt & 2) != 0 ? bases.high | bit : bases.high & ~bit;
      bases.low = (alt & 1) != 0 ? bases.low | bit : bases.low & ~bit;
      for_each_seed(bases, {}, start, holding_all, true, [&](const Occurrence& s) { add(s); });
      if (short_seeds_) {
        const std::uint64_t holding = low_bits(kSeedLength) & ~low_bits(at - kShortSeedLength + 1);
        for_each_short_seed(bases, {}, start, holding, true, [&](const Occurrence& s) { add(s); });
      }
      for (std::size_t next = site + 1; next < end; ++next) add_alt_seeds(bases, start, next, end);
    }
  }

  /// A superset of the keys that could enter the table. Empty if that is most of the genome's.
  KeyFilter wanted_keys(const Bitmap& zone) const {
    const std::uint64_t length = reference_.axis().length();
    const std::uint64_t kmers = zone.count(0, length);
    if (2 * kmers > length) return {};
    KeyFilter filter(kmers / 8 + 4 * sites_.size());
    const auto add_key = [&](const Occurrence& seed) { filter.add(seed.key); };
    for (const auto& bin : bins_) std::for_each(bin.begin(), bin.end(), add_key);
    const std::span<const BaseWord> words = reference_.words();
    for (std::size_t w = 0; w + 1 < words.size(); ++w) {
      if (zone.word(w) != 0)
        for_each_seed(words[w], words[w + 1], 64 * w, zone.word(w), false, add_key);
    }
    return filter;
  }

  void scan_reference(const KeyFilter& wanted, const Bitmap& skipped) {
    const std::span<const BaseWord> words = reference_.words();
    if (wanted.empty()) {  // a word has six seeds on average, and growing by doubling wastes memory
      for (auto& bin : bins_) bin.reserve(bin.size() + 7 * words.size() / kBins);
    }
    scan(wanted, [&](std::size_t w, auto&& visit) {
      for_each_seed(words[w], words[w + 1], 64 * w, ~skipped.word(w), false, visit);
    });
  }

  void scan_for_short_seeds(const Bitmap& skipped) {
    const std::span<const BaseWord> words = reference_.words();
    near_sites_ = Bitmap(reference_.axis().length());
    for (const std::uint64_t site : coordinates_)
      near_sites_.set_range(site - kShortSeedReach + 1,
                            site + kShortSeedReach - kShortSeedLength + 1);
    KeyFilter wanted(2 * near_sites_.count(0, reference_.axis().length()) +
                     kShortSeedLength * sites_.size());
    const auto add_key = [&](const Occurrence& seed) {
      if (seed.is_short()) wanted.add(seed.key);
    };
    for (const auto& bin : bins_) std::for_each(bin.begin(), bin.end(), add_key);
    for (std::size_t w = 0; w + 1 < words.size(); ++w)
      for_each_short_seed(words[w], words[w + 1], 64 * w, near_sites_.word(w), false, add_key);
    scan(wanted, [&](std::size_t w, auto&& visit) {
      for_each_short_seed(words[w], words[w + 1], 64 * w, ~skipped.word(w), false, visit);
    });
  }

  /// Adds the wanted seeds that `in_word(w, visit)` gives for each word of the genome.
  template <class InWord>
  void scan(const KeyFilter& wanted, InWord&& in_word) {
    const std::size_t words = reference_.words().size();
    parallel_in_order<std::vector<Occurrence>>(
        threads_, words / kWordsPerJob + 1,
        [&](std::size_t job, std::vector<Occurrence>& found) {
          found.clear();
          for (std::size_t w = job * kWordsPerJob;
               w < std::min(words - 1, (job + 1) * kWordsPerJob); ++w) {
            in_word(w, [&](const Occurrence& s) {
              if (wanted.empty() || wanted.may_hold(s.key)) found.push_back(s);
            });
          }
        },
        [&](const std::vector<Occurrence>& found) {
          for (const Occurrence& seed : found) add(seed);
        });
  }

  template <class Visit>
  static void for_each_key(const std::vector<Occurrence>& bin, Visit&& visit) {
    for (auto run = bin.begin(); run != bin.end();) {
      const auto end = std::find_if(run, bin.end(), [&](auto& s) { return s.key != run->key; });
      visit(std::span<const Occurrence>(run, end));
      run = end;
    }
  }

  void flag_repeats(const Bitmap& zone) {
    Bitmap unique(reference_.axis().length());
    Bitmap shared(reference_.axis().length());
    parallel_for(threads_, kBins, [&](std::size_t b) {
      std::sort(bins_[b].begin(), bins_[b].end());
      for_each_key(bins_[b], [&](std::span<const Occurrence> seeds) {
        for (const Occurrence& seed : seeds) {
          if (!seed.needs_alt() && !seed.is_short())
            (seeds.size() == 1 ? unique : shared).set(seed.coordinate());
        }
      });
    });
    out_.unique_words = Bitmap(reference_.words().size());
    for (std::size_t w = 0; w < reference_.words().size(); ++w) {
      if (zone.word(w) == UINT64_MAX && shared.word(w) == 0) out_.unique_words.set(w);
    }
    for (const std::uint64_t coordinate : coordinates_) {
      const std::uint64_t begin = coordinate - kSegmentLength + 1;
      const std::uint64_t end = coordinate + kSegmentLength - kSeedLength + 1;
      const std::uint64_t left = coordinate - kSeedLength + 1;
      const std::uint64_t repeated = shared.count(begin, end);
      const bool few =
          std::min(unique.count(left - kSideKmers, left),
                   unique.count(coordinate + 1, coordinate + 1 + kSideKmers)) < kEnoughUniqueSeeds;
      out_.site_flags.push_back((few ? kFewUnique : 0) |
                                (repeated > unique.count(begin, end) ? kInRepeat : 0));
    }
  }

  void select_all() {
    std::size_t most = 0;
    for (const auto& bin : bins_) most += bin.size();
    out_.entries.reserve(most);  // address space only, until it is used
    parallel_in_order<Selection>(
        threads_, kBins,
        [&](std::size_t b, Selection& selection) {
          selection = {};
          for_each_key(bins_[b],
                       [&](std::span<const Occurrence> seeds) { select(seeds, selection); });
          std::vector<Occurrence>().swap(bins_[b]);
#ifdef __GLIBC__
          if (b % 128 == 127) malloc_trim(0);  // or the freed bins stay resident beside the table
#endif
        },
        [&](const Selection& selection) {
          for (auto [key, value] : selection.entries) {
            if (value.count() > 1) {
              value = SeedValue::make(out_.lists.size() + value.target(), value.count(),
                                      value.partly_listed());
            }
            out_.entries.emplace_back(key, value);
          }
          out_.lists.insert(out_.lists.end(), selection.lists.begin(), selection.lists.end());
        });
  }

  /// Decides what the table says for one key, given all its occurrences.
  void select(std::span<const Occurrence> seeds, Selection& selection) {
    const auto is_seeded = [&](const Occurrence& seed) {
      return (seed.is_short() ? near_sites_ : seeded_).test(seed.coordinate());
    };
    if (std::none_of(seeds.begin(), seeds.end(), is_seeded)) return;
    std::array<std::uint64_t, kMaxLoci + 1> kept;
    std::array<bool, kMaxLoci + 1> twin;
    unsigned count = seeds.size() > kMaxComparedLoci ? kMaxLoci + 1 : 0;
    for (std::size_t i = 0; i < seeds.size() && count <= kMaxLoci; ++i) {
      // Short seeds serve reads that hold no whole context, so they list every locus.
      bool alike = is_seeded(seeds[i]) || seeds[i].is_short();
      twin[count] = false;
      for (const Occurrence& other : seeds.first(seeds[i].is_short() ? 0 : seeds.size())) {
        if (&other == &seeds[i] || !is_seeded(other)) continue;
        const bool needs_mates = needs_mates_.test(other.coordinate());
        if (alike && (!needs_mates || twin[count])) continue;
        const int distance = nearer_side_distance(seeds[i], other);
        alike |= distance <= kMaxContextMismatches;
        twin[count] |= needs_mates && distance <= kMaxTwinMismatches;
      }
      if (alike) kept[count++] = seeds[i].where >> 1;
    }
    if (count > kMaxLoci) {
      selection.entries.emplace_back(seeds[0].key, SeedValue::make(0, 0, false));
      return;
    }
    const std::uint64_t target = count == 1 ? kept[0] : selection.lists.size();
    selection.entries.emplace_back(seeds[0].key,
                                   SeedValue::make(target, count, count < seeds.size()));
    for (unsigned i = 0; i < count; ++i) {
      if (count > 1) selection.lists.push_back(kept[i]);
      store_around(kept[i] >> 1, kFlankReach + (twin[i] ? kMateReach : 0));
    }
  }

  /// Mismatches between two occurrences' surroundings, on the side where there are fewer.
  int nearer_side_distance(const Occurrence& a, const Occurrence& b) const {
    const auto side = [&](const Occurrence& seed, bool after) {
      return reference_.take(after ? seed.coordinate() + kSeedLength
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

  const Reference& reference_;
  std::span<const std::uint64_t> sites_;
  int threads_;
  bool short_seeds_;
  std::vector<std::uint64_t> coordinates_;
  std::vector<std::vector<Occurrence>> bins_;
  Bitmap seeded_;       // k-mers that are in the table for a site's sake
  Bitmap near_sites_;   // the same for short seeds
  Bitmap needs_mates_;  // k-mers near a site with few unique seeds
  PanelSeeds out_;
};

/// The bits of word `w` that lie in [begin, end).
std::uint64_t bits_within(std::uint64_t w, std::uint64_t begin, std::uint64_t end) {
  return (begin > 64 * w ? ~low_bits(static_cast<int>(begin - 64 * w)) : UINT64_MAX) &
         low_bits(static_cast<int>(std::min<std::uint64_t>(end - 64 * w, 64)));
}

}  // namespace

void Bitmap::set_range(std::uint64_t begin, std::uint64_t end) {
  for (std::uint64_t w = begin / 64; 64 * w < end; ++w) {
    const std::uint64_t bits = bits_within(w, begin, end);
    if ((__atomic_load_n(&words_[w], __ATOMIC_RELAXED) & bits) != bits) {
      __atomic_fetch_or(&words_[w], bits, __ATOMIC_RELAXED);
    }
  }
}

std::uint64_t Bitmap::count(std::uint64_t begin, std::uint64_t end) const {
  std::uint64_t total = 0;
  for (std::uint64_t w = begin / 64; 64 * w < end; ++w) {
    total += std::popcount(words_[w] & bits_within(w, begin, end));
  }
  return total;
}

PanelSeeds build_seeds(const Reference& reference, std::span<const std::uint64_t> sites,
                       const SeedOptions& options) {
  return SeedBuilder(reference, sites, options).build(options.set_aside);
}

}  // namespace snpdex::detail
