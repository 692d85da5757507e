#include "match/haplotype_cost.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "base/parameters.hpp"

namespace snpdex::detail {
namespace {

std::int16_t base_cost(PieceBase base, std::uint8_t allowed) {
  const auto bit = static_cast<std::uint8_t>(base.code < 4 ? 1U << base.code : 15);
  return static_cast<std::int16_t>((allowed & bit) != 0        ? 0
                                   : (allowed & bit << 4) != 0 ? kSnpAltCost
                                                               : base.mismatch_cost);
}

}  // namespace

Haplotype stored_haplotype(const SeedIndex& index, std::uint64_t coordinate, int before,
                           int after) {
  Haplotype bases;
  bases.reserve(before + after);
  for (int i = -before; i < after; ++i) {
    const StoredBase base = index.base_at(coordinate + i);
    bases.push_back(
        base.alleles == 0 ? 15 : static_cast<std::uint8_t>(1U << base.ref | base.alleles << 4));
  }
  return bases;
}

std::int64_t cut_piece(const Read& read, const Observation& seen, int before, int after,
                       std::vector<PieceBase>& piece) {
  const auto length = static_cast<std::int64_t>(read.length);
  const std::int64_t at = seen.reverse ? length - 1 - seen.offset : seen.offset;
  if (seen.exon_before < UINT8_MAX) before = std::min<int>(before, seen.exon_before);
  if (seen.exon_after < UINT8_MAX) after = std::min(after, seen.exon_after + 1);
  const std::int64_t begin = std::max<std::int64_t>(at - before, 0);
  piece.clear();
  for (std::int64_t i = begin; i < std::min(at + after, length); ++i) {
    const std::size_t own = seen.reverse ? length - 1 - i : i;
    const std::uint8_t code = kBaseCodes[static_cast<unsigned char>(read.bases[own])];
    piece.push_back(
        {static_cast<std::uint8_t>(seen.reverse && code < kNoBase ? 3 - code : code),
         static_cast<std::uint8_t>(std::clamp(read.quality(own), kMinQuality, kMismatchCost))});
  }
  return begin;
}

int ungapped_cost(std::span<const PieceBase> piece, const Haplotype& haplotype, int start,
                  int limit) {
  if (start < 0 || start + piece.size() > haplotype.size()) return limit + 1;
  // Eight bases at a time: a loop that stops at the limit would mostly mispredict.
  using Bytes [[gnu::vector_size(8)]] = std::uint8_t;
  using Lanes [[gnu::vector_size(16)]] = std::int16_t;
  constexpr std::size_t kLanes = sizeof(Bytes);
  static_assert(sizeof(PieceBase) == 2);
  int cost = 0;
  if (piece.size() < kLanes) {
    for (std::size_t i = 0; i < piece.size(); ++i)
      cost += base_cost(piece[i], haplotype[start + i]);
    return cost;
  }
  Lanes sums{};
  for (std::size_t done = 0; done < piece.size(); done += kLanes) {
    const std::size_t at = std::min(done, piece.size() - kLanes);
    Lanes bases;
    Bytes stored;
    std::memcpy(&bases, &piece[at], sizeof bases);
    std::memcpy(&stored, &haplotype[start + at], sizeof stored);
    const Lanes code = bases & 255;
    const Lanes bit = ((code == 0) & 1) | ((code == 1) & 2) | ((code == 2) & 4) |
                      ((code == 3) & 8) | ((code > 3) & 15);
    const Lanes allowed = __builtin_convertvector(stored, Lanes);
    const Lanes is_new = Lanes{0, 1, 2, 3, 4, 5, 6, 7} >= static_cast<std::int16_t>(done - at);
    sums += ((allowed & bit) == 0) & is_new &
            ((allowed & bit << 4) != 0 ? Lanes{} + kSnpAltCost : bases >> 8);
  }
  for (std::size_t lane = 0; lane < kLanes; ++lane) cost += sums[lane];
  return cost;
}

int gapped_cost(std::span<const PieceBase> piece, const Haplotype& haplotype, int gap_open) {
  using Cost = std::int16_t;
  constexpr std::size_t kMax = 640;
  constexpr Cost kNever = 16000;
  const std::size_t size = std::min(haplotype.size(), kMax - 1);
  const auto opening = static_cast<Cost>(gap_open + kRealignGapExtend);
  // By the haplotype's bases used: the best cost so far, and the best that ends in an insertion.
  std::array<Cost, kMax> best;
  std::array<Cost, kMax> inserted;
  std::array<Cost, kMax> next;
  const std::size_t any =
      std::find(haplotype.data(), haplotype.data() + size, kAnyBases) - haplotype.data();
  const bool has_any = any < size;
  if (has_any && (any < kMinBlock || any + 1 + kMinBlock > size)) return kNever;
  std::fill_n(best.begin(), size + 1, kNever);
  std::fill_n(best.begin(), (has_any ? any - kMinBlock : size) + 1, 0);
  std::fill_n(inserted.begin(), size + 1, kNever);
  for (const PieceBase base : piece) {
    next[0] = kNever;
    for (std::size_t j = 1; j <= size; ++j) {
      inserted[j] = std::min<Cost>(inserted[j] + kRealignGapExtend, best[j] + opening);
      next[j] = std::min<Cost>(best[j - 1] + base_cost(base, haplotype[j - 1]), inserted[j]);
    }
    if (has_any) next[any + 1] = std::min(best[any + 1], next[any]);
    int deleted = kNever;
    for (std::size_t j = 0; j <= size; ++j) {
      best[j] = static_cast<Cost>(std::min<int>(next[j], deleted));
      deleted = std::min(deleted + kRealignGapExtend,
                         next[j] + (j == any + 1 ? kRealignGapExtend : opening));
    }
  }
  return *std::min_element(best.begin() + (has_any ? any + 1 + kMinBlock : 0),
                           best.begin() + size + 1);
}

[[gnu::noinline]] void realign_site(const SeedIndex& index, const Read& read,
                                    std::uint64_t coordinate, Observation& seen) {
  constexpr int kReach = kIndelFlank + kMinBlock;
  // A mismatch here costs a quality alone, though only one error in three gives that very base.
  constexpr int kGapOpenBesideSnp = kLongReadGapOpen - 5;
  thread_local std::vector<PieceBase> piece;
  cut_piece(read, seen, kIndelFlank, kIndelFlank + 1, piece);
  Haplotype haplotype = stored_haplotype(index, coordinate, kReach, kReach + 1);
  const StoredBase site = index.base_at(coordinate);
  haplotype[kReach] = static_cast<std::uint8_t>(1U << seen.base);
  if (ungapped_cost(piece, haplotype, kReach - kIndelFlank, 0) == 0) return;
  std::array<std::pair<int, unsigned>, 4> costs;
  for (unsigned base = 0; base < 4; ++base) {
    haplotype[kReach] = static_cast<std::uint8_t>(1U << base);
    const bool competes = site.allows(base) || base == seen.base;
    costs[base] = {competes ? gapped_cost(piece, haplotype, kGapOpenBesideSnp) : INT16_MAX, base};
  }
  std::ranges::sort(costs);
  seen.quality =
      static_cast<std::uint8_t>(std::min(costs[1].first - costs[0].first, kMismatchCost));
  seen.base = static_cast<std::uint8_t>(costs[0].second);
  seen.is_ref = seen.base == site.ref;
}

}  // namespace snpdex::detail
