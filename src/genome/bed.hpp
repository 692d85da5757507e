// Intervals from a BED file.
#pragma once

#include <string>
#include <vector>

#include "genome/contigs.hpp"
#include "stream/input.hpp"

namespace snpdex::detail {

struct BedInterval {
  std::uint32_t contig;
  std::uint64_t start;  ///< From 0.
  std::uint64_t end;    ///< Past the last base.
  std::string name;
  char strand;  ///< '+', '-' or '.'.
  std::uint64_t line;
};

/// The intervals on these contigs, sorted. Throws if there is none.
std::vector<BedInterval> read_bed(const std::string& path, const ContigSet& contigs);

}  // namespace snpdex::detail
