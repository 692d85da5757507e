// The seeds that only a spliced read spells.
#pragma once

#include <functional>

#include "genome/junctions.hpp"
#include "index/build/seed_rules.hpp"

namespace snpdex::detail {

/// Calls `visit` with the seeds across an intron, with the panel's alleles; with some, repeatedly.
/// Such a seed's locus is that which puts its middle base in the right place.
void for_each_junction_seed(const Reference& reference, const Junctions& junctions,
                            const AltSeeds& panel, Stretch intron,
                            const std::function<void(const Occurrence&)>& visit);

}  // namespace snpdex::detail
