// Choosing the seeds of a panel, and finding where else in the genome they occur.
#pragma once

#include <span>
#include <vector>

#include "genome/redundant_copies.hpp"
#include "index/format/seed_format.hpp"

namespace snpdex::detail {

/// One bit for each base, or for each page.
class Bitmap {
 public:
  explicit Bitmap(std::uint64_t size = 0) : words_(size / 64 + 2) {}
  bool test(std::uint64_t i) const { return (words_[i / 64] >> i % 64 & 1) != 0; }
  std::uint64_t word(std::size_t i) const { return words_[i]; }
  /// Safe on several threads.
  void set(std::uint64_t i) { set_range(i, i + 1); }
  void set_range(std::uint64_t begin, std::uint64_t end);
  std::uint64_t count(std::uint64_t begin, std::uint64_t end) const;

 private:
  FlatArray<std::uint64_t> words_;
};

struct PanelSeeds {
  std::vector<SeedTable::Entry> entries;
  std::vector<std::uint64_t> lists;  ///< Of seed_locus values.
  std::vector<std::uint8_t> site_flags;
  Bitmap pages;         ///< Those whose sequence must be stored.
  Bitmap unique_words;  ///< Of 64 bases, known to hold no seed with another locus.
};

struct SeedOptions {
  std::span<const RedundantCopy> set_aside;  ///< These are taken not to be in the genome.
  bool short_seeds = false;
  int threads = 1;
};

/// `sites` are pack_snp keys in order. The result does not depend on the number of threads.
PanelSeeds build_seeds(const Reference& reference, std::span<const std::uint64_t> sites,
                       const SeedOptions& options);

}  // namespace snpdex::detail
