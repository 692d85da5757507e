#include "index/build/memory_need.hpp"

#include <filesystem>

#include "base/memory_limit.hpp"

namespace snpdex::detail {
namespace {

// Bytes, checked against the peaks in docs/benchmarks.md.
constexpr double kReferencePerBase = 3.0 / 8;
constexpr double kBitmapPerBase = 1.0 / 8;
constexpr double kSeedsPerBase = 0.1;
constexpr double kPerOccurrence = sizeof(Occurrence);
constexpr double kPerKey = 14 + 8.5;  // its entry, and its slot in the table
constexpr double kPerSite = 8 + 8 + 1;
constexpr double kPerShortSeedInPass = 60;
// The share of a genome's seeds that are copies of one near a site, however few the sites.
constexpr double kInRepeatFamilies = 0.08;

/// The bases within `reach` of a site.
double bases_near(std::span<const std::uint64_t> coordinates, std::uint64_t reach) {
  std::uint64_t bases = 0;
  for (std::size_t i = 0; i < coordinates.size(); ++i)
    bases += i == 0 ? 2 * reach : std::min(coordinates[i] - coordinates[i - 1], 2 * reach);
  return static_cast<double>(bases);
}

std::string in_units(std::uint64_t bytes) {
  return bytes < 1e9 ? concat(bytes / 1'000'000, " MB")
                     : fixed(static_cast<double>(bytes) / 1e9, 1) + " GB";
}

}  // namespace

std::uint64_t least_building_bytes(const std::string& reference, bool with_seeds) {
  if (!is_regular_file(reference)) return 0;
  constexpr double kLeastCompression = 3;
  const double bases = static_cast<double>(std::filesystem::file_size(reference)) *
                       (Input(reference).codec() == Codec::kNone ? 1 : kLeastCompression);
  return static_cast<std::uint64_t>(bases *
                                    (kReferencePerBase + (with_seeds ? 2 * kBitmapPerBase : 0)));
}

std::uint64_t building_bytes(std::uint64_t genome_length, const AltSeeds& panel,
                             const GeneModels& genes) {
  const auto length = static_cast<double>(genome_length);
  const auto sites = static_cast<double>(panel.sites.size());
  double exons = 0;
  for (const Stretch& exon : genes.exons) exons += static_cast<double>(exon.end - exon.begin);
  const double zone = std::min(bases_near(panel.coordinates, kMateReach) + exons, length);
  // Neighbouring ALTs combine, which doubles a site's seeds for each that it has.
  const double neighbours =
      sites * kSeedLength / std::max(bases_near(panel.coordinates, kMateReach), 1.0);
  const double alt_kmers =
      sites * kSeedLength * std::min(1 + neighbours, double{kMaxAltCombinations});
  const double surveyed = keeps_all_seeds(static_cast<std::uint64_t>(zone), genome_length)
                              ? length
                              : std::min(1.5 * zone + kInRepeatFamilies * length, length);
  const double surveying =
      kPerOccurrence * kSeedsPerBase * (surveyed + alt_kmers) + 2 * kBitmapPerBase * length;
  const double short_keys =
      panel.with_short_seeds
          ? bases_near(panel.coordinates, kShortSeedReach - kShortSeedLength / 2) +
                alt_kmers * kShortSeedLength / kSeedLength
          : 0;
  constexpr double kDistinct = 0.85;
  const double keys =
      kDistinct *
      (kSeedsPerBase * (bases_near(panel.coordinates, kSegmentLength) + exons + alt_kmers) +
       short_keys);
  const double scanning =
      kPerShortSeedInPass * std::min(short_keys, static_cast<double>(short_seeds_in_a_pass())) +
      14 * keys + kBitmapPerBase * length;
  return static_cast<std::uint64_t>(kReferencePerBase * length + kPerSite * sites +
                                    std::max({surveying, scanning, kPerKey * keys}));
}

void check_memory(const SourceOptions& options, std::uint64_t needed, std::string_view remedy) {
  const MemoryLimit limit = memory_limit();
  if (needed <= limit.bytes || options.ignore_memory) return;
  fail("building this index needs about ", in_units(needed), " of memory, but ", limit.owner, ' ',
       in_units(limit.bytes), ". ", remedy,
       ". Give the job more, or build the index on a larger machine and copy it here. To try "
       "anyway, give --ignore-memory.");
}

}  // namespace snpdex::detail
