// Stretches of a reference that repeat its primary sequence without being more of the genome: ALT
// and patch contigs, and Y's copy of the pseudoautosomal regions.
#pragma once

#include <string_view>
#include <vector>

#include "genome/reference.hpp"

namespace snpdex::detail {

struct RedundantCopy {
  std::uint64_t begin;  ///< Coordinates.
  std::uint64_t end;
  bool pseudoautosomal;
  bool set_aside = false;  ///< It has no sites, and so does not compete for reads.
  bool operator==(const RedundantCopy&) const = default;
};

/// Whether a FASTA title is that of an ALT or patch contig, as UCSC, NCBI and Ensembl name them.
bool is_alternate_title(std::string_view title);

/// In order.
std::vector<RedundantCopy> find_redundant_copies(const Reference& reference);

}  // namespace snpdex::detail
