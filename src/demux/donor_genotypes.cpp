#include "demux/donor_genotypes.hpp"

#include <cmath>
#include <utility>

namespace snpdex::detail {
namespace {

// The share of a known donor's genotypes that say nothing of the RNA: wrong, or of a silent allele.
constexpr float kGenotypeError = 0.02F;
// A cost beyond which a genotype is as good as ruled out. It keeps floats in their range.
constexpr std::uint32_t kRuledOut = 4 * CellSite::kMostCost;

ByDosage normalised(ByDosage weights) {
  const float scale = 1 / (weights[0] + weights[1] + weights[2]);
  return {weights[0] * scale, weights[1] * scale, weights[2] * scale};
}

float chance_of_cost(std::uint32_t cost) {
  static const auto kChances = [] {
    std::array<float, kRuledOut + 1> chances{};
    for (std::size_t i = 0; i < chances.size(); ++i)
      chances[i] = std::pow(10.0F, -static_cast<float>(i) / CellSite::kCostsPerDecade);
    return chances;
  }();
  return kChances[std::min(cost, kRuledOut)];
}

}  // namespace

void LogProducts::fold() {
  for (std::size_t i = 0; i < logs_.size(); ++i)
    logs_[i] += std::log(std::exchange(products_[i], 1));
}

DonorGenotypes::DonorGenotypes(const Pool& pool, const KnownDonors& known, int donors, bool learns)
    : pool_(pool),
      known_(known),
      donors_(donors),
      learns_(learns),
      chances_(pool.sites() * 3 * donors) {}

void DonorGenotypes::learn(const Labels& labels) {
  costs_.assign(pool_.sites() * donors_, {});
  for (std::size_t cell = 0; cell < labels.size(); ++cell) {
    if (labels[cell] == kNoDonor) continue;
    for (const CellSite& entry : pool_.cell(cell)) {
      for (int g = 0; g < 3; ++g)
        costs_[std::size_t{entry.site} * donors_ + labels[cell]][g] += entry.costs[g];
    }
  }
  for (std::size_t site = 0; site < pool_.sites(); ++site) {
    const ByDosage anyone = hardy_weinberg(pool_.frequency(site));
    for (int donor = 0; donor < donors_; ++donor) {
      ByDosage weights = anyone;
      if (donor < static_cast<int>(known_.names.size()) && known_.at(site, donor) != ByDosage{}) {
        // The pool's frequency is partly this donor's own, so it must not outvote a genotype.
        const ByDosage given = normalised(known_.at(site, donor));
        for (int g = 0; g < 3; ++g) weights[g] = given[g] * (anyone[g] + kGenotypeError);
        weights = normalised(weights);
        for (int g = 0; g < 3; ++g) weights[g] += kGenotypeError * anyone[g];
      }
      const std::array<std::uint32_t, 3> sums = costs(site, donor);
      for (int g = 0; g < 3 && learns_; ++g)
        weights[g] *= chance_of_cost(sums[g] - std::ranges::min(sums));
      weights = normalised(weights);
      for (int g = 0; g < 3; ++g) chances_[(site * 3 + g) * donors_ + donor] = weights[g];
    }
  }
}

ByDosage DonorGenotypes::without(const CellSite& entry, int donor, int label) const {
  ByDosage weights;
  for (int g = 0; g < 3; ++g) weights[g] = chances(entry.site, g)[donor];
  if (donor != label || !learns_) return weights;
  for (int g = 0; g < 3; ++g) weights[g] /= kCostChances[entry.costs[g]];
  return normalised(weights);
}

std::vector<double> DonorGenotypes::weigh(std::span<const CellSite> cell, int label) const {
  LogProducts products(donors_);
  float* const factors = products.factors();
  const bool leaves_out = label != kNoDonor && learns_;
  for (const CellSite& entry : cell) {
    const ByDosage own{kCostChances[entry.costs[0]], kCostChances[entry.costs[1]],
                       kCostChances[entry.costs[2]]};
    const float* const none = chances(entry.site, 0);
    const float* const one = none + donors_;
    const float* const two = one + donors_;
    const float held =
        leaves_out
            ? factors[label] / (none[label] / own[0] + one[label] / own[1] + two[label] / own[2])
            : 0;
    for (int donor = 0; donor < donors_; ++donor)
      factors[donor] *= none[donor] * own[0] + one[donor] * own[1] + two[donor] * own[2];
    if (leaves_out) factors[label] = held;
    products.step();
  }
  return products.logs();
}

double DonorGenotypes::gain_of_joining(int first, int second) const {
  constexpr std::size_t kSitesInProduct = 16;  // which a double can hold
  double gain = 0;
  double product = 1;
  for (std::size_t site = 0; site < pool_.sites(); ++site) {
    const ByDosage anyone = hardy_weinberg(pool_.frequency(site));
    float ratio = 0;
    for (int g = 0; g < 3; ++g)
      ratio += chances(site, g)[first] * chances(site, g)[second] / anyone[g];
    product *= ratio + kGenotypeError * (1 - ratio);
    if (site % kSitesInProduct == 0) gain += std::log(std::exchange(product, 1));
  }
  return gain + std::log(product);
}

}  // namespace snpdex::detail
