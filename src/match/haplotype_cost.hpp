// The cost of a piece of a read against one allele and its flanks.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/format/seed_index.hpp"
#include "match/segment.hpp"

namespace snpdex::detail {

struct PieceBase {
  std::uint8_t code;  ///< On the reference's strand; kNoBase matches all.
  std::uint8_t mismatch_cost;
};

/// For each position, bits 0-3 mark the reference's base, and bits 4-7 the ALTs of a SNP there.
using Haplotype = std::vector<std::uint8_t>;
/// For gapped_cost: a position that stands for any number of any bases, and from which a deletion
/// may run on. The piece must then have kMinBlock bases on both sides of it.
inline constexpr std::uint8_t kAnyBases = 0;

/// The stored sequence from `before` bases before a coordinate, to before `after` bases after it.
Haplotype stored_haplotype(const SeedIndex& index, std::uint64_t coordinate, int before, int after);
/// The read's bases from `before` bases before an observation, as far as it has them. Returns where
/// the piece starts in the read, counted along the genome.
std::int64_t cut_piece(const Read& read, const Observation& seen, int before, int after,
                       std::vector<PieceBase>& piece);

/// With the piece's first base at `start`, which may be any number. `limit` + 1 if it does not lie
/// within the haplotype.
int ungapped_cost(std::span<const PieceBase> piece, const Haplotype& haplotype, int start,
                  int limit);

/// The least cost with gaps, wherever in the haplotype the piece lies.
int gapped_cost(std::span<const PieceBase> piece, const Haplotype& haplotype, int gap_open);

/// For a SNP in a long read. Its gaps are far commoner than the aligner takes them to be, so that a
/// deletion beside a homopolymer, with another gap near it, is aligned as a mismatch. This takes
/// the base that fits best with such gaps, and no higher quality than its margin.
void realign_site(const SeedIndex& index, const Read& read, std::uint64_t coordinate,
                  Observation& seen);

}  // namespace snpdex::detail
