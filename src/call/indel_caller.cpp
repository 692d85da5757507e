#include "call/indel_caller.hpp"

#include <cmath>
#include <numeric>

namespace snpdex::detail {

double IndelCaller::reads_cost(const GenotypeLists::List& genotype) const {
  double cost = 0;
  for (std::size_t seen = 0; seen < reads_.size(); ++seen) {
    if (reads_[seen] == 0) continue;
    double chance = 0;
    for (int i = 0; i < ploidy_; ++i) chance += chances_[seen][genotype[i]];
    cost += reads_[seen] * phred(chance / ploidy_);
  }
  return cost;
}

void IndelCaller::call(std::span<const std::uint64_t> tally, const PanelSite& site, int ploidy,
                       SiteCall& out) {
  const std::size_t listed = site.spelled.size();
  ploidy_ = out.ploidy = ploidy;
  out.depths = {};
  out.depth = 0;
  reads_.assign(listed + 1, 0);
  chances_.assign(listed + 1, std::vector<double>(listed + 1));
  int unit = 0;
  const auto growth = [&](std::size_t a) {
    return static_cast<int>(site.spelled[a].size()) - static_cast<int>(site.spelled[0].size());
  };
  for (std::size_t a = 1; a < listed; ++a) unit = std::gcd(unit, growth(a));
  for (std::size_t seen = 0; seen <= listed; ++seen) {
    const std::uint64_t count = tally[seen] >> SiteTally::kSumBits;
    if (seen < listed) out.depths[seen] = count;
    out.depth += count;
    reads_[seen] = static_cast<double>(count);
    const double error =
        probability(static_cast<double>(tally[seen] & low_bits(SiteTally::kSumBits)) /
                    std::max(reads_[seen], 1.0));
    for (std::size_t real = 0; real <= listed && count > 0; ++real) {
      const int units = seen == listed || real == listed
                            ? 1
                            : std::abs(growth(seen) - growth(real)) / std::max(unit, 1);
      // Reads of unlisted lengths are slips in either direction, and so are twice as common.
      chances_[seen][real] =
          seen == real
              ? 1 - error
              : error * (seen == listed ? 2
                                        : probability(kFurtherSlipCost *
                                                      std::clamp(units - 1, 0, kMaxFurtherSlips)));
    }
  }

  std::vector<double> prior(listed + 1, phred(kUnlistedAlleleFrequency));
  double rest = 1;
  for (std::size_t a = 1; a < listed; ++a) {
    const double frequency = site.indel_frequencies[a] < 0
                                 ? kUnknownIndelFrequency / static_cast<double>(listed - 1)
                                 : site.indel_frequencies[a];
    prior[a] = phred(std::max(frequency, kMinFrequency));
    rest -= frequency;
  }
  prior[0] = phred(std::max(rest, kMinFrequency));

  // Genotypes with the unlisted allele come last in VCF's order, and are weighed but not written.
  all_ = &lists_.of(static_cast<int>(listed), ploidy);
  const std::vector<GenotypeLists::List>& with_unlisted =
      lists_.of(static_cast<int>(listed) + 1, ploidy);
  costs_.clear();
  posteriors_.clear();
  out.filter = Filter::kOtherAllele;
  if (with_unlisted.empty()) return;
  for (const GenotypeLists::List& genotype : with_unlisted) {
    costs_.push_back(reads_cost(genotype));
    posteriors_.push_back(costs_.back() + prior_cost(genotype, ploidy, prior));
  }
  const bool is_listed = choose_genotype(with_unlisted, costs_, posteriors_, out) < all_->size();
  const int quality = out.quality;
  costs_.resize(all_->size());
  posteriors_.resize(all_->size());
  choose_genotype(*all_, costs_, posteriors_, out);
  out.quality = quality;

  const auto ambiguous = static_cast<double>(tally[listed + 1] >> SiteTally::kSumBits);
  const auto depth = static_cast<double>(out.depth);
  const bool pooled = ambiguous > 0 && ambiguous >= kAmbiguousShare * (depth + ambiguous);
  out.filter =
      (pooled && out.quality < kQualityIfContradicted) || (depth == 0 && site.alleles.in_repeat)
          ? Filter::kRepeat
      : depth == 0 ? Filter::kNoReads
      : is_listed  ? Filter::kPass
                   : Filter::kOtherAllele;
}

std::vector<std::array<double, 2>> IndelCaller::by_copies(unsigned alleles) const {
  std::vector<std::array<double, 2>> least(ploidy_ + 1, {1e6, 1e6});
  for (std::size_t g = 0; g < costs_.size(); ++g) {
    const GenotypeLists::List& genotype = (*all_)[g];
    auto& costs = least[std::count_if(genotype.begin(), genotype.begin() + ploidy_,
                                      [&](unsigned a) { return (alleles >> a & 1) != 0; })];
    costs = {std::min(costs[0], costs_[g]), std::min(costs[1], posteriors_[g])};
  }
  if (costs_.empty()) least[0] = {0, 0};
  return least;
}

}  // namespace snpdex::detail
