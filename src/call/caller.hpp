// Call: from one site's tally to its genotype.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/limits.hpp"
#include "call/tallies.hpp"

namespace snpdex::detail {

enum class Filter { kPass, kNoReads, kRepeat, kOtherAllele, kAlleleBalance, kLowQuality, kReadEnd };

struct FilterText {
  std::string_view id;
  std::string_view description;
};
inline constexpr std::array<FilterText, 7> kFilters = {{
    {"PASS", "All filters passed"},
    {"NoReads", "No read covers the site"},
    {"Repeat", "The site lies in a repeat, and too few reads can be placed on it for certain"},
    {"OtherAllele", "The reads show a base that the panel does not list"},
    {"AlleleBalance", "The allele depths fit no genotype of this ploidy"},
    {"LowGQ", "Genotype quality is below the minimum asked for"},
    {"ReadEnd", "The site is seen only at the very ends of reads, as past a splice junction"},
}};

struct SiteAlleles {
  int count = 0;                      ///< REF and the ALTs.
  std::array<unsigned, 4> bases{};    ///< REF first.
  std::array<double, 4> frequency{};  ///< Of each ALT in the panel; negative if unknown.
  bool in_repeat = false;
};

struct SiteCall {
  Filter filter = Filter::kPass;
  int ploidy = 2;
  std::array<std::uint8_t, kMaxPloidy> genotype{};  ///< Allele numbers, ascending.
  int quality = 0;
  std::array<std::uint64_t, 4> depths{};  ///< By allele number.
  std::uint64_t depth = 0;                ///< With bases that are no allele.
  std::vector<std::int32_t> likelihoods;  ///< PL, in VCF order. The prior has no part in them.

  bool is_heterozygous() const { return genotype[0] != genotype[ploidy - 1]; }
};

/// Share of a sample's reads from which calls allow for a contaminant. Less changes no confident
/// call.
inline constexpr double kMinContamination = 0.02;

struct CallerSettings {
  int min_quality = 0;
  double contamination = 0;  ///< The share of reads from one other individual.
};

class Caller {
 public:
  explicit Caller(const CallerSettings& settings) : settings_(settings) {}
  void call(const SiteTally& tally, const SiteAlleles& alleles, int ploidy, SiteCall& out);

 private:
  struct Genotype {
    std::array<int, 4> copies;
    std::array<double, 4> read_cost;  ///< Of one read of each allele that it has.
    double orderings_gain;            ///< The multinomial coefficient on the Phred scale.
  };

  const std::vector<Genotype>& genotypes(int alleles, int ploidy);
  void weigh(const SiteTally& tally, const SiteAlleles& alleles, int ploidy, SiteCall& out);
  double reads_cost(const SiteTally& tally, const SiteAlleles& alleles, const Genotype& own) const;
  double contaminated_cost(const SiteTally& tally, const SiteAlleles& alleles, int ploidy,
                           const Genotype& own, const std::vector<Genotype>& all) const;
  void weigh_equivalent_alignments(const SiteTally& tally, const SiteAlleles& alleles,
                                   SiteCall& out);
  Filter judge(const SiteTally& tally, const SiteAlleles& alleles, const Genotype& best,
               const SiteCall& call) const;

  CallerSettings settings_;
  std::array<std::array<std::vector<Genotype>, 5>, kMaxPloidy + 1> genotypes_;
  std::vector<double> costs_;
  std::vector<double> posteriors_;
};

}  // namespace snpdex::detail
