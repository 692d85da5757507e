// Which of a biobank's people have cells in a pool.
#pragma once

#include "demux/donor_file.hpp"

namespace snpdex::detail {

/// Their columns, in order. It reads the file to its end, and keeps no genotypes.
std::vector<std::size_t> shortlist_donors(GenotypeReader& reader, const CellCounts& counts);

}  // namespace snpdex::detail
