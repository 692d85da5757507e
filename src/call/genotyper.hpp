// The likelihood of each genotype, for SNPs and indels alike. docs/method.md gives the model.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "base/limits.hpp"
#include "base/parameters.hpp"

namespace snpdex::detail {

enum class Filter {
  kPass,
  kNoReads,
  kRepeat,
  kOtherAllele,
  kAlleleBalance,
  kLowQuality,
  kReadEnd,
  kForeign
};

struct FilterText {
  std::string_view id;
  std::string_view description;
};
inline constexpr std::array<FilterText, 8> kFilters = {{
    {"PASS", "All filters passed"},
    {"NoReads", "No read covers the site"},
    {"Repeat", "The site lies in a repeat, and too few reads can be placed on it for certain"},
    {"OtherAllele", "The reads show an allele that the panel does not list"},
    {"AlleleBalance", "The allele depths fit no genotype of this ploidy"},
    {"LowGQ", "Genotype quality is below the minimum asked for"},
    {"ReadEnd", "The site is seen only at the very ends of reads, as past a splice junction"},
    {"Foreign",
     "The reads of an allele differ so much besides that they likely come from elsewhere"},
}};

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

/// What the reads say of a site. The alleles are REF, the ALTs, and last any other.
struct SiteReads {
  using ByAllele = std::array<double, kMaxIndelAlts + 2>;

  /// From the ALTs' frequencies, which are negative if unknown and then share `unknown`.
  void set_alleles(std::span<const double> alt_frequencies, double unknown);

  int listed = 0;
  ByAllele prior;  ///< Each allele's cost.
  ByAllele reads;
  /// The chance of a read of each allele, by the true allele. Set only where there are reads.
  std::array<ByAllele, kMaxIndelAlts + 2> chances;
};

/// Another way to explain some reads, in which they say nothing of the site.
struct Doubt {
  SiteReads::ByAllele reads{};
  double cost = 0;  ///< Of that, and of those reads.
  Filter filter = Filter::kPass;
};

class Genotyper {
 public:
  using List = GenotypeLists::List;

  Genotyper(double contamination, double inbreeding)
      : contamination_(contamination), inbreeding_(inbreeding) {}

  /// `out` must have its ploidy and depths.
  void call(const SiteReads& site, std::span<const Doubt> doubts, SiteCall& out);

  /// For the last call: the least cost, without and with the prior, of each number of copies of the
  /// alleles whose bits are set.
  std::vector<std::array<double, 2>> by_copies(unsigned alleles) const;

  /// These two are of a genotype's first `copies` alleles.
  double reads_cost(const SiteReads& site, const List& genotype, int copies);
  double prior_cost(const SiteReads& site, const List& genotype, int copies) const;
  GenotypeLists& lists() { return lists_; }

 private:
  void weigh(const SiteReads& site, std::span<const List> all, std::vector<double>& costs);
  bool is_balanced(const SiteReads& site, const List& genotype) const;

  double contamination_;
  double inbreeding_;
  GenotypeLists lists_;
  int ploidy_ = 2;
  std::span<const List> listed_;  // the last call's genotypes without the other allele
  std::vector<double> costs_;
  std::vector<double> posteriors_;
  std::vector<double> doubted_costs_;
  std::vector<std::pair<double, const Doubt*>> best_ways_;  // by genotype
};

}  // namespace snpdex::detail
