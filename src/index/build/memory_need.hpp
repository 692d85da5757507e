// How much memory building an index takes, known before its long steps.
#pragma once

#include "genome/gene_models.hpp"
#include "index/build/ingest.hpp"
#include "index/build/seed_rules.hpp"

namespace snpdex::detail {

/// Where so many of the k-mers have their other loci looked for, filtering saves too little.
inline bool keeps_all_seeds(std::uint64_t kmers, std::uint64_t genome_length) {
  return 2 * kmers > genome_length;
}

/// About two gigabytes' worth.
constexpr std::uint64_t short_seeds_in_a_pass() { return std::uint64_t{32} << 20; }

/// From the size of the reference's file alone. 0 if that is not known.
std::uint64_t least_building_bytes(const std::string& reference, bool with_seeds);
/// At the peak, for a genome with as many repeats as a human one.
std::uint64_t building_bytes(std::uint64_t genome_length, const AltSeeds& panel,
                             const GeneModels& genes);

/// Throws if the process may not use that much, unless the options say to go on.
void check_memory(const SourceOptions& options, std::uint64_t needed, std::string_view remedy);

}  // namespace snpdex::detail
