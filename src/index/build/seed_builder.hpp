// Choosing the seeds of a whole panel.
#pragma once

#include "genome/gene_models.hpp"
#include "index/build/bitmap.hpp"
#include "index/build/genome_scan.hpp"
#include "index/build/seed_table_writer.hpp"

namespace snpdex::detail {

struct PanelSeeds {
  std::vector<std::uint8_t> site_flags;
  Bitmap pages;         ///< Those whose sequence must be stored.
  Bitmap unique_words;  ///< Of 64 bases, known to hold no seed with another locus.
};

/// Adds them to `table`. The result does not depend on the number of threads.
PanelSeeds build_seeds(const Reference& reference, const AltSeeds& panel, const GeneModels& genes,
                       const SeedOptions& options, SeedTableWriter& table);

/// Only the flags, which takes less time.
std::vector<std::uint8_t> flag_sites(const Reference& reference, const AltSeeds& panel,
                                     const SeedOptions& options);

}  // namespace snpdex::detail
