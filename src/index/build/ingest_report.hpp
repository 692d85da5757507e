// What became of a source's records, and what that says of its genome build and strand.
#pragma once

#include <array>
#include <set>
#include <string>

#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

/// How the SNPs of a source fit the reference, in the ways that tell the causes of a misfit apart.
struct AlleleFit {
  std::uint64_t checked = 0;  ///< SNP rows of a table.
  std::array<std::uint64_t, 3>
      no_allele{};                ///< Of those: none fits one base earlier, there, one later.
  std::uint64_t palindromic = 0;  ///< A/T and C/G rows, which fit on either strand.
  std::uint64_t palindromic_misfits = 0;
  std::uint64_t complemented = 0;  ///< Misfits whose REF is the complement of the reference's base.
  std::uint64_t other_strand = 0;  ///< Misfits that would fit if complemented.
};

/// Each record has exactly one fate.
struct IngestReport {
  enum Fate {
    kSnp,          ///< At least one ALT is a SNP.
    kOtherChange,  ///< Indels and MNPs.
    kNoSequence,   ///< No ALT is spelled in bases.
    kRefMismatch,  ///< This and the rest are skipped.
    kUnknownBase,
    kPastEnd,
    kUnknownContig,
    kNoPosition,
    kFates,
  };

  std::string source;
  std::array<std::uint64_t, kFates> counts{};
  std::array<std::string, kFates> first;  ///< An example of each kind that was skipped.
  std::uint64_t swapped = 0;              ///< Table rows that had REF and ALT the other way round.
  std::uint64_t flipped = 0;              ///< Those that --fix-strand complemented.
  std::uint64_t miscounted = 0;           ///< Values that could not be given to an allele.
  std::string first_miscounted;
  std::uint64_t guessed = 0;  ///< Indels of which either allele may be REF.
  std::string first_guessed;
  UnreadLines unread;
  AlleleFit fit;
  std::set<std::string, std::less<>> left_out;  ///< Fields that the source has and the index lacks.

  std::uint64_t records() const;
  std::uint64_t kept() const { return counts[kSnp] + counts[kOtherChange] + counts[kNoSequence]; }
  void add(const IngestReport& later);
  /// One line for each fate that occurred.
  std::string describe(bool snps_only) const;
  /// Throws if many alleles misfit the reference, naming the likely cause.
  void check_fit(const std::string& reference) const;
};

}  // namespace snpdex::detail
