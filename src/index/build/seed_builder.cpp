#include "index/build/seed_builder.hpp"

#include "base/pipeline.hpp"
#include "index/build/junction_seeds.hpp"
#include "index/build/memory_need.hpp"

namespace snpdex::detail {
namespace {

// Seeds by which a request for a bitmap's word runs ahead of its use.
constexpr std::size_t kLead = 32;

using OccurrenceBins = std::vector<std::vector<Occurrence>>;

class SeedBuilder {
 public:
  SeedBuilder(const Reference& reference, const AltSeeds& panel, const GeneModels& genes,
              const SeedOptions& options)
      : reference_(reference),
        length_(reference.axis().length()),
        panel_(panel),
        genes_(genes),
        junctions_(genes, length_),
        options_(options),
        bins_(SeedBin::kCount),
        short_bins_(SeedBin::kCount) {}

  /// Finds the seeds of the usual length, and from them the flags.
  const std::vector<std::uint8_t>& survey() {
    for (std::size_t site = 0; site < panel_.sites.size(); ++site)
      panel_.for_each(reference_, site, [&](const Occurrence& seed) { add(seed); });
    for (const Stretch& intron : genes_.introns)
      for_each_junction_seed(reference_, junctions_, panel_, intron,
                             [&](const Occurrence& seed) { add(seed); });
    Bitmap zone(length_);  // the k-mers whose other loci are looked for
    for (const std::uint64_t coordinate : panel_.coordinates)
      zone.set(kmers_near(coordinate, kMateReach));
    for (const Stretch& exon : genes_.exons) zone.set(kmers_of(exon));
    scan(zone);
    flag_repeats(zone);
    return out_.site_flags;
  }

  PanelSeeds build(SeedTableWriter& table) {
    survey();
    seeded_ = Bitmap(length_);
    needs_mates_ = Bitmap(length_);
    out_.pages = Bitmap(length_ >> kPageBits);
    for (std::size_t site = 0; site < panel_.sites.size(); ++site) {
      const std::uint64_t coordinate = panel_.coordinates[site];
      const std::uint8_t flags = out_.site_flags[site];
      seeded_.set(kmers_near(coordinate, seed_reach(flags)));
      if ((flags & kFewUnique) != 0) needs_mates_.set(kmers_near(coordinate, kSegmentLength));
      out_.pages.set(site_pages(coordinate, flags));
    }
    for (const Stretch& exon : genes_.exons) {
      seeded_.set(kmers_of(exon));
      out_.pages.set({locus_pages(seed_locus(kmers_of(exon).begin, false)).begin,
                      locus_pages(seed_locus(exon.end, false)).end});
    }
    select(bins_, 0, bins_.size(), table);
    if (panel_.with_short_seeds) add_short_seeds(table);
    return std::move(out_);
  }

  bool is_seeded(const Occurrence& seed) const { return seeded_.test(seed.coordinate()); }
  bool needs_mates(std::uint64_t coordinate) const { return needs_mates_.test(coordinate); }

  bool near_junction(std::uint64_t coordinate) const {
    return junctions_.any_within(
        {coordinate - kContextLength, coordinate + kSeedLength + kContextLength});
  }

 private:
  /// A read of any exon may reach a site in the next, so all exons are seeded.
  static Stretch kmers_of(Stretch exon) { return {exon.begin - kSeedLength + 1, exon.end}; }

  void add(const Occurrence& seed) {
    (seed.is_short() ? short_bins_ : bins_)[SeedBin::of(seed.hash())].push_back(seed);
  }

  /// A superset of the seeds that could enter the table. Empty if that is most of the genome's.
  KeyFilter wanted_seeds(const Bitmap& zone) const {
    const std::uint64_t kmers = zone.count(0, length_);
    if (keeps_all_seeds(kmers, length_)) return {};
    KeyFilter filter(kmers / 8 + 4 * panel_.sites.size());
    const auto add_key = [&](const Occurrence& seed) { filter.add(seed.hash()); };
    for (const auto& bin : bins_) std::for_each(bin.begin(), bin.end(), add_key);
    const std::span<const BaseWord> words = reference_.words();
    for (std::size_t w = 0; w + 1 < words.size(); ++w) {
      if (zone.word(w) != 0)
        for_each_seed(words[w], words[w + 1], 64 * w, zone.word(w), false, add_key);
    }
    return filter;
  }

  void scan(const Bitmap& zone) {
    const KeyFilter wanted = wanted_seeds(zone);
    if (wanted.empty()) {  // a word has six seeds on average, and growing by doubling wastes memory
      for (auto& bin : bins_)
        bin.reserve(bin.size() + 7 * reference_.words().size() / bins_.size());
    }
    scan_genome(reference_, options_, wanted, [&](std::span<const Occurrence> found) {
      for (const Occurrence& seed : found) add(seed);
    });
  }

  /// There are ten times as many as of the others, so the genome is scanned for a part at a time.
  void add_short_seeds(SeedTableWriter& table) {
    needs_mates_ = Bitmap();
    seeded_ = Bitmap();
    seeded_ = Bitmap(length_);
    for (const std::uint64_t coordinate : panel_.coordinates)
      seeded_.set(kmers_near(coordinate, kShortSeedReach, kShortSeedLength));
    const std::span<const BaseWord> words = reference_.words();
    const std::size_t passes = std::min<std::size_t>(
        seeded_.count(0, length_) / short_seeds_in_a_pass() + 1, SeedBin::kCount);
    for (std::size_t pass = 0; pass < passes; ++pass) {
      const Stretch bins{SeedBin::kCount * pass / passes, SeedBin::kCount * (pass + 1) / passes};
      ShortSeedSearch search{{}, kMaxLoci + 1, &seeded_};
      const auto want = [&](const Occurrence& seed) {
        if (bins.holds(SeedBin::of(seed.hash()))) search.hashes.push_back(seed.hash());
      };
      for (std::size_t bin = bins.begin; bin < bins.end; ++bin)
        std::ranges::for_each(short_bins_[bin], want);
      for (std::size_t w = 0; w + 1 < words.size(); ++w) {
        if (seeded_.word(w) != 0)
          for_each_short_seed(words[w], words[w + 1], 64 * w, seeded_.word(w), false, want);
      }
      scan_genome_for(reference_, options_, std::move(search),
                      [&](std::span<const Occurrence> found) {
                        for (const Occurrence& seed : found) add(seed);
                      });
      parallel_for(options_.threads, bins.end - bins.begin,
                   [&](std::size_t i) { put_in_order(short_bins_[bins.begin + i]); });
      select(short_bins_, bins.begin, bins.end, table);
    }
  }

  void put_in_order(std::vector<Occurrence>& bin) const {
    std::sort(bin.begin(), bin.end());
    // Junctions that share an end spell some of the same seeds, and some of the genome's.
    const auto same = [](const Occurrence& one, const Occurrence& other) {
      return one.hash() == other.hash() && one.locus() == other.locus();
    };
    if (!genes_.introns.empty()) bin.erase(std::unique(bin.begin(), bin.end(), same), bin.end());
  }

  void flag_repeats(const Bitmap& zone) {
    const ProgressStep step("sorting seeds");
    Bitmap shared(length_);
    parallel_for(options_.threads, bins_.size(), [&](std::size_t b) {
      put_in_order(bins_[b]);
      std::vector<std::uint64_t> starts;
      for_each_key(bins_[b], [&](std::span<const Occurrence> seeds) {
        for (const Occurrence& seed : seeds) {
          if (seeds.size() > 1 && !seed.needs_alt()) starts.push_back(seed.coordinate());
        }
      });
      for (std::size_t i = 0; i < starts.size(); ++i) {
        shared.request(starts[std::min(i + kLead, starts.size() - 1)]);
        shared.set(starts[i]);
      }
    });
    const auto unique = [&](std::uint64_t begin, std::uint64_t end) {
      const std::span<const BaseWord> words = reference_.words();
      std::uint64_t count = 0;
      for (std::uint64_t w = begin / 64; 64 * w < end; ++w) {
        count += std::popcount(known_seed_starts(words[w], words[w + 1]) &
                               kmers_in_genome(options_.copies, w) & ~shared.word(w) &
                               Bitmap::bits_within(w, {begin, end}));
      }
      return count;
    };
    out_.unique_words = Bitmap(reference_.words().size());
    for (std::size_t w = 0; w < reference_.words().size(); ++w) {
      if (zone.word(w) == UINT64_MAX && shared.word(w) == 0) out_.unique_words.set(w);
    }
    for (const std::uint64_t coordinate : panel_.coordinates) {
      out_.site_flags.push_back(
          repeat_flags(coordinate, unique, std::bind_front(&Bitmap::count, &shared)));
    }
  }

  void select(OccurrenceBins& bins, std::size_t begin, std::size_t end, SeedTableWriter& table) {
    const ProgressStep step("choosing seeds");
    parallel_in_order<SeedBin>(
        options_.threads, end - begin,
        [&](std::size_t i, SeedBin& bin) { select(std::exchange(bins[begin + i], {}), bin); },
        [&, number = begin](SeedBin& bin) mutable { table.add(number++, bin); });
  }

  void select(std::span<const Occurrence> all, SeedBin& bin) {
    std::size_t requested = 0;
    for_each_key(all, [&](std::span<const Occurrence> seeds) {
      for (; requested < std::min(all.size(), seeds.data() - all.data() + kLead); ++requested)
        seeded_.request(all[requested].coordinate());
      if (const auto value = select_loci(reference_, *this, seeds, bin.lists))
        bin.entries.push_back({seeds[0].hash(), *value});
    });
    for (const std::uint64_t item : bin.lists) out_.pages.set(locus_pages(item));
  }

  const Reference& reference_;
  std::uint64_t length_;
  const AltSeeds& panel_;
  const GeneModels& genes_;
  Junctions junctions_;
  const SeedOptions& options_;
  OccurrenceBins bins_;
  OccurrenceBins short_bins_;
  Bitmap seeded_;       // k-mers that are in the table for a site's sake; later the short ones
  Bitmap needs_mates_;  // k-mers near a site with few unique seeds
  PanelSeeds out_;
};

}  // namespace

PanelSeeds build_seeds(const Reference& reference, const AltSeeds& panel, const GeneModels& genes,
                       const SeedOptions& options, SeedTableWriter& table) {
  return SeedBuilder(reference, panel, genes, options).build(table);
}

std::vector<std::uint8_t> flag_sites(const Reference& reference, const AltSeeds& panel,
                                     const SeedOptions& options) {
  const GeneModels none;
  return SeedBuilder(reference, panel, none, options).survey();
}

}  // namespace snpdex::detail
