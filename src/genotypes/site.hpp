// What a record says of each sample. The one place that settles what is evidence.
#pragma once

#include <optional>

#include "genome/allele_match.hpp"
#include "genotypes/source.hpp"

namespace snpdex::detail {

/// From this GQ a call stands as it is, even without a depth.
inline constexpr int kFirmQuality = 20;

/// A field is decoded when it is first asked for. A span is empty unless the sample has that field
/// whole and may be believed. Local alleles are expanded. A malformed field throws MalformedLine.
class Site {
 public:
  using Counts = std::span<const std::int32_t>;
  using Reals = std::span<const float>;

  void assign(SourceRecord& record, const VcfHeader& header);

  std::string_view contig;
  std::uint64_t position = 0;
  /// Not 0 for a stretch of a gVCF's reference calls. REF is then empty if the file does not say
  /// it.
  std::uint64_t block_end = 0;
  std::string_view id;
  std::string_view ref;
  std::vector<std::string_view> alts;
  std::size_t samples = 0;

  /// The allele's own number, or for one beyond the site's, that of <NON_REF> or one that nobody
  /// has.
  std::size_t listed_as(std::size_t allele) const {
    return allele <= alts.size()
               ? allele
               : 1 + (std::ranges::find_if(alts, stands_for_any_allele) - alts.begin());
  }

  struct Info {
    /// An AF is that of the file's own samples as a rule. They are many if AN is 100 or more.
    enum Source { kNone, kUncounted, kManySamples, kPanel };
    Source source = kNone;
    std::vector<double> frequencies;  ///< By ALT; negative if unknown.
    bool is_provisional = false;      ///< PLINK's PR: REF need not be the reference's.
    std::uint64_t end = 0;
  };
  const Info& info();

  /// Whether FILTER and the sample's FT let it be believed.
  bool is_usable(std::size_t s) {
    return trust(s) == kFull || (trust(s) != kFiltered && !calls().complete(s).empty());
  }
  bool is_filtered(std::size_t s) { return trust(s) != kFull; }
  bool passes_for_all() { return trust(0) == kFull && trusts_.empty(); }
  bool is_filtered_for_all() const { return trust_ == kFiltered; }

  /// Empty too for a call that rests on nothing, as the 0/0 that joint callers write without reads.
  Counts call(std::size_t s);
  bool is_phased(std::size_t s) { return record_ != nullptr ? record_->is_phased(s) : phased_[s]; }
  /// That of GT, even if it is no call. 0 if there is none.
  int ploidy(std::size_t s) { return static_cast<int>(calls().of(s).size()); }
  /// Reads of each allele. Any but REF's may be missing.
  Counts depths(std::size_t s) { return is_usable(s) ? raw_depths(s) : Counts(); }
  bool has_depths() { return counts(kDepths).width > 0; }
  /// The reads of a sample that has no call because the site lies in a repeat.
  Counts depths_in_repeat(std::size_t s) {
    return trust(s) == kRepeatFilter && !is_usable(s) ? raw_depths(s) : Counts();
  }
  /// PL, unless it is flat.
  Counts phred_likelihoods(std::size_t s);
  /// GP, summing to 1; some writers scale it as a PL. Valid until the next call.
  std::span<const double> probabilities(std::size_t s);
  Reals dosages(std::size_t s) { return is_usable(s) ? reals(kDosages).complete(s) : Reals(); }
  /// These two are negative if unknown.
  int quality(std::size_t s) { return counts(kQuality).first(s); }
  int depth(std::size_t s);

  // For loops over many samples. Each is null unless the site passes and the field has two values.
  /// GT as it stands, if there is no field that could overrule it.
  const std::int32_t* bare_calls();
  /// AD as it stands, which holds for the samples that are not filtered.
  const std::int32_t* bare_depths();
  /// GT as it stands, of any width.
  const FormatCounts& calls() { return counts(kCalls); }

  /// Makes this the one site that split or repeated records stand for. They must outlive it.
  void join(std::span<Site* const> parts);

  /// A sample's call of the reference, up to `end`. Its ploidy is 0 if that is no evidence.
  struct ReferenceCall {
    std::uint64_t end = 0;
    int ploidy = 0;
    std::int32_t depth = -1;
    std::int32_t quality = -1;
  };
  /// Its end is 0 if the record opens no block for the sample.
  ReferenceCall reference_call(std::size_t s);
  bool has_lengths() { return counts(kLength).width > 0; }
  /// Gives a sample that has no GT the call of the block that covers the site.
  void fill(std::size_t s, const ReferenceCall& block);
  /// Leaves every sample without a call, and the columns before FORMAT as they are.
  void clear_samples();

 private:
  enum Trust : std::uint8_t { kFull, kRepeatFilter, kIfCalled, kFiltered };
  enum Field {
    kCalls,
    kDepths,
    kLikelihoods,
    kQuality,
    kDepth,
    kLeastDepth,
    kLength,
    kDosages,
    kPosteriors,
    kSampleFilters,
    kInfo
  };

  static Trust trust_of(std::string_view filters);
  bool is_first_use(Field field) {
    return (std::exchange(loaded_, loaded_ | 1U << field) >> field & 1) == 0;
  }
  FormatCounts& counts(Field field) {
    if (is_first_use(field)) load(field);
    return counts_[field];
  }
  FormatReals& reals(Field field) {
    if (is_first_use(field)) load(field);
    return reals_[field - kDosages];
  }
  Trust trust(std::size_t s) {
    if (is_first_use(kSampleFilters)) load(kSampleFilters);
    return trusts_.empty() ? trust_ : trusts_[s];
  }
  Counts raw_depths(std::size_t s) {
    const Counts reads = counts(kDepths).of(s);
    return reads.size() >= 2 && reads[0] >= 0 ? reads : Counts();
  }
  void load(Field field);
  void expand_local(Field field);
  class Joiner;

  SourceRecord* record_ = nullptr;
  bool depths_have_ref_ = true;
  unsigned loaded_ = 0;  // a bit for each Field
  Trust trust_ = kFull;
  std::vector<Trust> trusts_;  // by sample, if they differ
  std::array<FormatCounts, kDosages> counts_;
  std::array<FormatReals, 2> reals_;
  Info info_;
  std::vector<std::string_view> texts_;
  std::vector<double> probabilities_;
  // Without a record:
  std::vector<bool> phased_;
  std::vector<std::string> spellings_;  // the alleles, and then the ID
};

/// Visits the two alleles of each genotype in VCF's order. False if `count` fits no haploid or
/// diploid.
template <class Visit>
bool for_each_genotype(std::size_t count, std::size_t alleles, Visit&& visit) {
  const bool haploid = count == alleles;
  if (alleles < 2 || (!haploid && count != alleles * (alleles + 1) / 2)) return false;
  for (std::size_t b = 0, g = 0; b < alleles; ++b) {
    for (std::size_t a = haploid ? b : 0; a <= b; ++a) visit(g++, a, b);
  }
  return true;
}

}  // namespace snpdex::detail
