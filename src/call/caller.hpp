// Call: from a SNP's tally to its genotype.
#pragma once

#include "call/error_model.hpp"
#include "call/genotyper.hpp"
#include "call/tallies.hpp"

namespace snpdex::detail {

struct SiteAlleles {
  int count = 0;                      ///< REF and the ALTs.
  std::array<unsigned, 4> bases{};    ///< REF first.
  std::array<double, 4> frequency{};  ///< Of each ALT in the panel; negative if unknown.
  bool in_repeat = false;
};

/// The odds that a site's reads of REF, or those of all other bases, are foreign.
double foreign_odds(const ErrorModel& errors, const SiteTally& tally, unsigned ref, bool of_ref);

class Caller {
 public:
  explicit Caller(const ErrorModel& errors)
      : errors_(errors), genotyper_(errors.contamination, errors.inbreeding) {}

  /// Of a site without reads, it sets only what a no-call shows.
  void call(const SiteTally& tally, const SiteAlleles& alleles, int ploidy, SiteCall& out,
            UsualDepth usual = {});

  /// Makes a call that of a site under a deletion, which is one more allele: the last.
  /// `by_copies` is the cost of each number of copies of the deletion, without and with its prior.
  void add_deletion(const SiteTally& tally, const SiteAlleles& alleles,
                    std::span<const std::array<double, 2>> by_copies, std::uint64_t deletion_reads,
                    SiteCall& out);

 private:
  void describe_reads(const SiteTally& tally, const SiteAlleles& alleles);
  void doubt_read_ends(const SiteTally& tally, const SiteAlleles& alleles);
  void doubt_origins(const SiteTally& tally, const SiteAlleles& alleles);
  void weigh(const SiteTally& tally, const SiteAlleles& alleles, SiteCall& out);
  void weigh_equivalent_alignments(const SiteTally& tally, const SiteAlleles& alleles,
                                   SiteCall& out);

  ErrorModel errors_;
  Genotyper genotyper_;
  // Of the current site:
  UsualDepth usual_;
  SiteReads site_;
  SiteReads::ByAllele at_read_end_;
  std::vector<Doubt> doubts_;
};

}  // namespace snpdex::detail
