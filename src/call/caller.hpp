// Call: from one site's tally to its genotype.
#pragma once

#include <array>
#include <cstdint>
#include <map>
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
  std::array<std::uint64_t, kMaxIndelAlts + 1> depths{};  ///< By allele number.
  std::uint64_t depth = 0;                                ///< With bases that are no allele.
  std::vector<std::int32_t> likelihoods;  ///< PL, in VCF order. The prior has no part in them.

  bool is_heterozygous() const { return genotype[0] != genotype[ploidy - 1]; }
};

double phred(double probability);
double probability(double phred);

/// The genotypes of so many alleles as lists of allele numbers, in the order of VCF's PL.
class GenotypeLists {
 public:
  using List = std::array<std::uint8_t, kMaxPloidy>;
  /// Empty if there would be too many to write.
  const std::vector<List>& of(int alleles, int ploidy);

 private:
  std::map<std::pair<int, int>, std::vector<List>> lists_;
};

/// Sets the call's genotype, GQ and PL from each genotype's cost without and with the prior.
/// Returns the best one's number.
std::size_t choose_genotype(std::span<const GenotypeLists::List> all, std::span<const double> costs,
                            std::span<const double> posteriors, SiteCall& out);

/// The cost of a genotype in the prior, given each allele's.
double prior_cost(const GenotypeLists::List& genotype, int ploidy,
                  std::span<const double> allele_costs);

struct CallerSettings {
  double contamination = 0;  ///< The share of reads from one other individual.
};

class Caller {
 public:
  explicit Caller(const CallerSettings& settings) : settings_(settings) {}
  /// Of a site without reads, it sets only what a no-call shows.
  void call(const SiteTally& tally, const SiteAlleles& alleles, int ploidy, SiteCall& out);
  /// Makes a call that of a site under a deletion, which is one more allele: the last.
  /// `by_copies` is the cost of each number of copies of the deletion, without and with its prior.
  void add_deletion(const SiteTally& tally, const SiteAlleles& alleles,
                    std::span<const std::array<double, 2>> by_copies, std::uint64_t deletion_reads,
                    SiteCall& out);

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
  GenotypeLists lists_;
  std::array<std::array<const std::vector<GenotypeLists::List>*, 5>, kMaxPloidy + 1> listed_{};
  std::array<std::array<std::vector<Genotype>, 5>, kMaxPloidy + 1> genotypes_;
  std::vector<double> costs_;
  std::vector<double> posteriors_;
};

}  // namespace snpdex::detail
