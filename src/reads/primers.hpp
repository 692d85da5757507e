// Amplicon primers from a BED file.
#pragma once

#include <string>
#include <vector>

#include "genome/bed.hpp"

namespace snpdex::detail {

class Primers {
 public:
  /// A primer's strand comes from a + or - column, or else from LEFT or RIGHT in its name. One with
  /// neither is taken to prime both ways.
  Primers(const std::string& path, const ContigSet& contigs);

  /// Whether a base may be a primer's, given how many bases its read aligns before and after it.
  /// It is the template's only if the read goes on beyond the 5' end of every primer over it.
  bool may_cover(std::uint32_t contig, std::uint64_t position, int before, int after) const;

 private:
  std::vector<BedInterval> primers_;  // sorted
};

}  // namespace snpdex::detail
