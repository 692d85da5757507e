// Which allele of a known indel a placed read has.
//
// The read is compared with each allele's sequence across the whole repeat that holds the indel. A
// read that does not span the repeat fits several alike, and says nothing. Alleles of neighbouring
// indels compete too, and so do lengths of the repeat that the panel does not list.
#pragma once

#include "index/format/indel_sites.hpp"
#include "index/format/seed_index.hpp"
#include "match/fate.hpp"
#include "match/haplotype_cost.hpp"
#include "match/segment.hpp"

namespace snpdex::detail {

/// One for each thread.
class IndelReader {
 public:
  explicit IndelReader(const SeedIndex& index) : index_(index) {}

  /// Adds an observation for each indel site that a read tells an allele of. Removes those at sites
  /// without a SNP, and at SNPs that the read's allele deletes.
  void apply(const IndelSites& indels, std::span<const Read> reads,
             std::vector<Observation>& observations, std::span<Fate> fates);

 private:
  struct Candidate {
    Haplotype bases;
    int growth;  // its length over the reference's
    std::uint8_t allele;
    int handicap;
    bool unlisted;
  };
  /// All that the reads of one site are compared with.
  struct Locus {
    std::size_t number = SIZE_MAX;
    std::vector<Candidate> candidates;
    std::vector<int> shifts;
    int left = 0;    // bases of a haplotype before the site
    int before = 0;  // bases of a read's piece before the site, and from it on
    int after = 0;
    int tract = 0;  // the repeat's length, by which slippage grows
  };

  void build(const IndelSites& indels, std::size_t number, Locus& locus) const;
  std::optional<Observation> read_allele(const Locus& locus, const Read& read,
                                         const Observation& seen);
  void weigh(const Locus& locus, int start, bool is_long);

  const SeedIndex& index_;
  std::vector<Locus> cache_;  // by number, modulo its size
  std::vector<PieceBase> piece_;
  std::vector<int> costs_;
  std::vector<Observation> kept_;
};

}  // namespace snpdex::detail
