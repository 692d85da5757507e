// Where an update learns the bases of the genome, and all the places of a seed.
#pragma once

#include <memory>

#include "index/build/genome_scan.hpp"
#include "index/format/stored_seeds.hpp"

namespace snpdex::detail {

class LocusSource {
 public:
  enum class Found {
    kAll,
    kListed,   ///< There are more, none of them seeded or like a seeded one.
    kTooMany,  ///< It is high-copy.
    kUnknown,
  };

  virtual ~LocusSource() = default;
  /// The 64 bases from a coordinate.
  virtual BaseWord take(std::uint64_t coordinate) const = 0;
  /// Whether it has the whole genome, and must search that for a seed.
  virtual bool is_reference() const = 0;
  /// Must have had a hash before `find` gets it. Each call may pass over the whole genome.
  virtual void prepare(std::vector<std::uint64_t> hashes) = 0;
  /// Sets `out` to a seed's occurrences with the panel's ALT alleles, in order.
  virtual Found find(std::uint64_t hash, std::vector<Occurrence>& out) const = 0;
};

/// Knows all.
std::unique_ptr<LocusSource> reference_loci(const Reference& reference, const AltSeeds& panel,
                                            const SeedOptions& options);

/// Knows what an index has stored, which serves for a panel that is part of its own.
std::unique_ptr<LocusSource> stored_loci(const StoredSeeds& seeds, const AltSeeds& panel);

}  // namespace snpdex::detail
