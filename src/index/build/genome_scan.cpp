#include "index/build/genome_scan.hpp"

#include "base/pipeline.hpp"
#include "index/build/bitmap.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {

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
  constexpr std::size_t kWordsPerJob = std::size_t{1} << 13;
  const std::span<const BaseWord> words = reference.words();
  const Simd simd = simd_level();
  const auto scan = [&](std::size_t job, std::vector<Occurrence>& seeds) {
    seeds.clear();
    const auto keep = [&](const Occurrence& seed) {
      if (wanted.empty() || wanted.may_hold(seed.hash())) seeds.push_back(seed);
    };
    run_compiled_for(simd, [&] {
      for (std::size_t w = job * kWordsPerJob;
           w < std::min(words.size() - 1, (job + 1) * kWordsPerJob); ++w) {
        const std::uint64_t starts = kmers_in_genome(options.copies, w);
        kind == SeedKind::kLong
            ? for_each_seed(words[w], words[w + 1], 64 * w, starts, false, keep)
            : for_each_short_seed(words[w], words[w + 1], 64 * w, starts, false, keep);
      }
    });
  };
  parallel_in_order<std::vector<Occurrence>>(options.threads, words.size() / kWordsPerJob + 1, scan,
                                             found);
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
