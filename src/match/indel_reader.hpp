// Which allele of a known indel a placed read has.
//
// The read is compared with each allele's sequence across the whole repeat that holds the indel. A
// read that does not span the repeat fits several alike, and says nothing. Alleles of neighbouring
// indels compete too, and so do lengths of the repeat that the panel does not list.
#pragma once

#include "match/fate.hpp"
#include "match/indel_locus.hpp"
#include "match/segment.hpp"

namespace snpdex::detail {

/// One for each thread.
class IndelReader {
 public:
  explicit IndelReader(const SeedIndex& index) : index_(index) {}

  /// Adds an observation for each indel site that a read tells an allele of. Removes those at sites
  /// without a SNP, and at SNPs that the read's allele deletes. SNPs beside it are read again along
  /// that allele.
  void apply(const IndelSites& indels, std::span<const Read> reads,
             std::vector<Observation>& observations, std::span<Fate> fates);

 private:
  std::optional<Observation> read_allele(const IndelLocus& locus, const Read& read,
                                         const Observation& seen);
  void weigh(const IndelLocus& locus, int start, bool is_long);
  void read_again(const IndelLocus& locus, const Read& read, int offset, Observation& snp) const;

  const SeedIndex& index_;
  std::vector<IndelLocus> cache_;  // by number, modulo its size
  std::vector<PieceBase> piece_;
  std::int64_t piece_start_ = 0;  // in the read, along the genome
  std::vector<int> costs_;
  int any_allele_cost_ = 0;
  std::vector<std::optional<int>> starts_;  // of the piece in each candidate, if it needs no gap
  std::vector<Observation> kept_;
};

}  // namespace snpdex::detail
