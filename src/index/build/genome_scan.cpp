#include "index/build/genome_scan.hpp"

#include "base/pipeline.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {

namespace {

/// Calls `in_word(words, coordinate, starts, seeds)` for each word, to append the seeds that it
/// wants, and `sift(seeds)` for those of many words.
template <class InWord, class Sift = std::identity>
void scan_words(const Reference& reference, const SeedOptions& options,
                const std::function<void(std::span<const Occurrence>)>& found, InWord&& in_word,
                Sift&& sift = {}) {
  const ProgressStep step("searching the genome for seeds");
  constexpr std::size_t kWordsPerJob = std::size_t{1} << 11;
  const std::span<const BaseWord> words = reference.words();
  const Simd simd = simd_level();
  const auto scan = [&](std::size_t job, std::vector<Occurrence>& seeds) {
    seeds.clear();
    run_compiled_for(simd, [&] {
      for (std::size_t w = job * kWordsPerJob;
           w < std::min(words.size() - 1, (job + 1) * kWordsPerJob); ++w)
        in_word(&words[w], 64 * w, kmers_in_genome(options.copies, w), seeds);
      static_cast<void>(sift(seeds));
    });
  };
  parallel_in_order<std::vector<Occurrence>>(options.threads, words.size() / kWordsPerJob + 1, scan,
                                             found);
}

/// A set of hashes, each with a count in its spare bits. Open addressing.
class CountedSeeds {
 public:
  explicit CountedSeeds(std::vector<std::uint64_t> hashes)
      : least_(std::ranges::min(hashes)),
        range_(std::ranges::max(hashes) - least_),
        size_(hashes.size() + hashes.size() / 2 + 1),
        slots_(size_),
        filter_(hashes.size()) {
    constexpr std::size_t kAhead = 32;
    for (std::size_t i = 0; i < hashes.size(); ++i) {
      request(hashes[std::min(i + kAhead, hashes.size() - 1)]);
      filter_.request(hashes[std::min(i + kAhead, hashes.size() - 1)]);
      slot_of(hashes[i]) = hashes[i];
      filter_.add(hashes[i]);
    }
  }

  /// Rules out most others without a branch.
  const KeyFilter& filter() const { return filter_; }
  bool in_range(std::uint64_t hash) const { return hash - least_ <= range_; }
  void request(std::uint64_t hash) const { prefetch(&slots_[home(hash)]); }
  bool holds(std::uint64_t hash) { return load(slot_of(hash)) != 0; }
  /// Whether the seed is held, and has been counted fewer than `most` times. Safe on several
  /// threads.
  bool count(std::uint64_t hash, unsigned most) {
    std::uint64_t& slot = slot_of(hash);
    const std::uint64_t held = load(slot);
    return held != 0 && (held & kCount) < most &&
           (__atomic_fetch_add(&slot, 1, __ATOMIC_RELAXED) & kCount) < most;
  }

 private:
  static constexpr std::uint64_t kCount = low_bits(SeedHash::kSpareBits - 1);
  static std::uint64_t load(const std::uint64_t& slot) {
    return __atomic_load_n(&slot, __ATOMIC_RELAXED);
  }
  std::size_t home(std::uint64_t hash) const { return scale(std::rotl(hash, 24), size_); }
  /// The one that holds it, or else an empty one. A short seed's hash is never 0.
  std::uint64_t& slot_of(std::uint64_t hash) {
    std::size_t at = home(hash);
    while (load(slots_[at]) != 0 && (load(slots_[at]) & ~kCount) != hash)
      at = at + 1 < size_ ? at + 1 : 0;
    return slots_[at];
  }

  std::uint64_t least_;
  std::uint64_t range_;
  std::size_t size_;
  FlatArray<std::uint64_t> slots_;
  KeyFilter filter_;
};

}  // namespace

std::uint64_t kmers_in_genome(std::span<const RedundantCopy> copies, std::uint64_t w) {
  std::uint64_t starts = UINT64_MAX;
  for (auto copy = std::partition_point(copies.begin(), copies.end(),
                                        [&](const RedundantCopy& c) { return c.end <= 64 * w; });
       copy != copies.end() && copy->begin < 64 * w + 64; ++copy) {
    if (copy->set_aside)
      starts &= ~Bitmap::bits_within(w, {copy->begin, copy->end - (kSeedLength - 1)});
  }
  return starts;
}

void scan_genome(const Reference& reference, const SeedOptions& options, const KeyFilter& wanted,
                 const std::function<void(std::span<const Occurrence>)>& found) {
  scan_words(
      reference, options, found,
      [&](const BaseWord* words, std::uint64_t coordinate, std::uint64_t starts, auto& seeds) {
        const auto keep = [&](const Occurrence& seed) {
          if (wanted.empty() || wanted.may_hold(seed.hash())) seeds.push_back(seed);
        };
        for_each_seed(words[0], words[1], coordinate, starts, false, keep);
      });
}

void scan_genome_for(const Reference& reference, const SeedOptions& options,
                     std::span<const std::uint64_t> hashes,
                     const std::function<void(std::span<const Occurrence>)>& found) {
  // A bit for each wanted seed as either strand spells it, with under one bit in 100 set.
  const unsigned bits = std::bit_width(200 * hashes.size() + 1);
  const auto bit_of = [bits](std::uint64_t word) {
    return word * 0x9e3779b97f4a7c15 >> (64 - bits);
  };
  const auto spelled = [](std::uint64_t high, std::uint64_t low) {
    return (high & low_bits(kSeedLength)) << kSeedLength | (low & low_bits(kSeedLength));
  };
  Bitmap wanted(std::uint64_t{1} << bits);
  for (const std::uint64_t hash : hashes) {
    const std::uint64_t key = SeedHash::key(hash);
    const std::uint64_t back = reverse_bits(~key);
    wanted.set(bit_of(spelled(key >> (64 - kSeedLength), key)));
    wanted.set(bit_of(spelled(back, back >> (64 - kSeedLength))));
  }
  scan_words(
      reference, options, found,
      [&](const BaseWord* words, std::uint64_t coordinate, std::uint64_t starts, auto& seeds) {
        std::uint64_t likely = 0;
        for (starts &= seed_starts(words[0].high, words[1].high, words[0].low, words[1].low);
             starts != 0; starts &= starts - 1) {
          const unsigned i = std::countr_zero(starts);
          likely |=
              std::uint64_t{wanted.test(bit_of(spelled(funnel(words[0].high, words[1].high, i),
                                                       funnel(words[0].low, words[1].low, i))))}
              << i;
        }
        if (likely != 0)
          for_each_seed(words[0], words[1], coordinate, likely, false,
                        [&](const Occurrence& seed) { seeds.push_back(seed); });
      });
}

void scan_genome_for(const Reference& reference, const SeedOptions& options, ShortSeedSearch search,
                     const std::function<void(std::span<const Occurrence>)>& found) {
  if (search.hashes.empty()) return;
  CountedSeeds wanted(std::move(search.hashes));
  const auto keep_wanted = [&](std::vector<Occurrence>& seeds) {
    constexpr std::size_t kAhead = 48;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < seeds.size(); ++i) {
      wanted.filter().request(seeds[std::min(i + kAhead, seeds.size() - 1)].hash());
      const Occurrence seed = seeds[kept] = seeds[i];
      kept += wanted.filter().may_hold(seed.hash());
    }
    seeds.resize(std::exchange(kept, 0));
    for (std::size_t i = 0; i < seeds.size(); ++i) {
      wanted.request(seeds[std::min(i + kAhead, seeds.size() - 1)].hash());
      const Occurrence seed = seeds[kept] = seeds[i];
      const bool always = search.always != nullptr && search.always->test(seed.coordinate());
      kept += always ? wanted.holds(seed.hash()) : wanted.count(seed.hash(), search.most);
    }
    seeds.resize(kept);
  };
  scan_words(
      reference, options, found,
      [&](const BaseWord* words, std::uint64_t coordinate, std::uint64_t starts, auto& seeds) {
        // All 64 without a branch, so that the compiler takes several at a time.
        std::array<std::uint64_t, 64> hashes;
        for (std::uint64_t i = 0; i < hashes.size(); ++i) {
          const auto from = [i](std::uint64_t first, std::uint64_t second) {
            return first >> i | (second << 1) << (63 - i);
          };
          hashes[i] = SeedHash::of(
              short_seed_key(from(words[0].high, words[1].high), from(words[0].low, words[1].low)));
        }
        std::uint64_t in_range = 0;
        for (std::uint64_t i = 0; i < hashes.size(); ++i)
          in_range |= std::uint64_t{wanted.in_range(hashes[i])} << i;
        for_each_short_seed(words[0], words[1], coordinate, starts & in_range, false,
                            [&](const Occurrence& seed) { seeds.push_back(seed); });
      },
      keep_wanted);
}

std::vector<std::uint64_t> site_coordinates(const GenomeAxis& axis,
                                            std::span<const std::uint64_t> sites) {
  std::vector<std::uint64_t> coordinates;
  coordinates.reserve(sites.size());
  for (const std::uint64_t key : sites)
    coordinates.push_back(axis.coordinate(unpack_snp(key).contig, unpack_snp(key).position));
  return coordinates;
}

}  // namespace snpdex::detail
