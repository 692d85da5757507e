// The cost of a piece of a read against one allele and its flanks.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace snpdex::detail {

struct PieceBase {
  std::uint8_t code;  ///< On the reference's strand; kNoBase matches all.
  std::uint8_t mismatch_cost;
};

/// For each position, bits 0-3 mark the reference's base, and bits 4-7 the ALTs of a SNP there.
using Haplotype = std::vector<std::uint8_t>;

/// With the piece's first base at `start`, which may be any number. `limit` + 1 if it does not lie
/// within the haplotype.
int ungapped_cost(std::span<const PieceBase> piece, const Haplotype& haplotype, int start,
                  int limit);

/// The least cost with gaps, wherever in the haplotype the piece lies.
int gapped_cost(std::span<const PieceBase> piece, const Haplotype& haplotype, int gap_open);

}  // namespace snpdex::detail
