// Finding where in a reference some seeds occur.
#pragma once

#include <functional>

#include "genome/redundant_copies.hpp"
#include "index/build/bitmap.hpp"
#include "keys/key_filter.hpp"

namespace snpdex::detail {

struct SeedOptions {
  std::span<const RedundantCopy> copies;  ///< Those set aside are taken not to be in the genome.

  int threads = 1;
};

/// Passes `found` the occurrences whose hashes the filter may hold, or all if it is empty: some at
/// a time, in the genome's order.
void scan_genome(const Reference& reference, const SeedOptions& options, const KeyFilter& wanted,
                 const std::function<void(std::span<const Occurrence>)>& found);

/// The same for a few seeds of the usual length, which it tells from others without making keys.
void scan_genome_for(const Reference& reference, const SeedOptions& options,
                     std::span<const std::uint64_t> hashes,
                     const std::function<void(std::span<const Occurrence>)>& found);

/// Which short seeds to find. Repeat families have millions of copies of one, so they are counted
/// in the scan, and only the first few are passed on.
struct ShortSeedSearch {
  std::vector<std::uint64_t> hashes;  ///< In any order, and perhaps repeated.
  unsigned most;                      ///< Occurrences of each, besides those in `always`.
  const Bitmap* always = nullptr;
};

/// Which occurrences of a seed with more than `most` are passed on depends on the threads.
void scan_genome_for(const Reference& reference, const SeedOptions& options, ShortSeedSearch search,
                     const std::function<void(std::span<const Occurrence>)>& found);

/// The starts of the k-mers of word `w` that lie in no copy that is set aside.
std::uint64_t kmers_in_genome(std::span<const RedundantCopy> copies, std::uint64_t w);

std::vector<std::uint64_t> site_coordinates(const GenomeAxis& axis,
                                            std::span<const std::uint64_t> sites);

}  // namespace snpdex::detail
