#include "index/build/genome_scan.hpp"

#include "base/pipeline.hpp"
#include "index/build/bitmap.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {

namespace {

/// Calls `in_word(words, coordinate, starts, seeds)` for each word, to append the seeds that it
/// wants.
template <class InWord>
void scan_words(const Reference& reference, const SeedOptions& options,
                const std::function<void(std::span<const Occurrence>)>& found, InWord&& in_word) {
  constexpr std::size_t kWordsPerJob = std::size_t{1} << 13;
  const std::span<const BaseWord> words = reference.words();
  const Simd simd = simd_level();
  const auto scan = [&](std::size_t job, std::vector<Occurrence>& seeds) {
    seeds.clear();
    run_compiled_for(simd, [&] {
      for (std::size_t w = job * kWordsPerJob;
           w < std::min(words.size() - 1, (job + 1) * kWordsPerJob); ++w)
        in_word(&words[w], 64 * w, kmers_in_genome(options.copies, w), seeds);
    });
  };
  parallel_in_order<std::vector<Occurrence>>(options.threads, words.size() / kWordsPerJob + 1, scan,
                                             found);
}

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

void scan_genome(const Reference& reference, const SeedOptions& options, SeedKind kind,
                 const KeyFilter& wanted,
                 const std::function<void(std::span<const Occurrence>)>& found) {
  scan_words(
      reference, options, found,
      [&](const BaseWord* words, std::uint64_t coordinate, std::uint64_t starts, auto& seeds) {
        const auto keep = [&](const Occurrence& seed) {
          if (wanted.empty() || wanted.may_hold(seed.hash())) seeds.push_back(seed);
        };
        kind == SeedKind::kLong
            ? for_each_seed(words[0], words[1], coordinate, starts, false, keep)
            : for_each_short_seed(words[0], words[1], coordinate, starts, false, keep);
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

std::vector<std::uint64_t> site_coordinates(const GenomeAxis& axis,
                                            std::span<const std::uint64_t> sites) {
  std::vector<std::uint64_t> coordinates;
  coordinates.reserve(sites.size());
  for (const std::uint64_t key : sites)
    coordinates.push_back(axis.coordinate(unpack_snp(key).contig, unpack_snp(key).position));
  return coordinates;
}

}  // namespace snpdex::detail
