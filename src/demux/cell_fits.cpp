#include "demux/cell_fits.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

// The shares of a doublet's RNA that may come from the cell that it most resembles.
constexpr std::array<float, 2> kDoubletShares = {0.45F, 0.65F};

float dot(const ByDosage& a, const ByDosage& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

ByDosage sibling_of(const ByDosage& donor, float frequency) {
  const float shared = donor[1] / 2 + donor[2];
  const ByDosage child{(1 - shared) * (1 - frequency), shared + frequency - 2 * shared * frequency,
                       shared * frequency};
  const ByDosage anyone = hardy_weinberg(frequency);
  ByDosage sibling;
  for (int g = 0; g < 3; ++g) sibling[g] = (donor[g] + 2 * child[g] + anyone[g]) / 4;
  return sibling;
}

void note_ambient(const CellSite& entry, const ByDosage& donor, CellFits& fits) {
  constexpr float kSure = 0.98F;
  // Where the pool is much like the donor, errors would outweigh ambient RNA.
  constexpr float kLeastContrast = 0.25F;
  const float own = donor[0] > donor[2] ? 0 : 1;
  if (std::max(donor[0], donor[2]) < kSure || std::abs(entry.background - own) < kLeastContrast)
    return;
  const float sign = 1 - 2 * own;
  const float molecules = entry.ref + entry.alt;
  fits.foreign += sign * (entry.alt - molecules * own);
  fits.possible += sign * molecules * (entry.background - own);
}

}  // namespace

CellFits fit_cell(std::span<const CellSite> cell, int label, const DonorGenotypes& genotypes,
                  float ambient, bool barred) {
  CellFits fits;
  fits.singlets = genotypes.weigh(cell, label);
  if (barred) fits.singlets[label] = -HUGE_VAL;
  fits.best = static_cast<int>(std::ranges::max_element(fits.singlets) - fits.singlets.begin());
  const std::size_t partners = genotypes.donors() + 1;
  const float soiled = std::min(3 * ambient + 0.05F, kMostAmbient);
  LogProducts products(3 + kDoubletShares.size() * partners);
  std::vector<ByDosage> others(partners);
  for (const CellSite& entry : cell) {
    // On the scale of the entry's costs, and with their limit.
    const auto fit = [&](float share, float foreign) {
      return entry.chance(entry.read_share(share, foreign));
    };
    const float scale =
        1 / fit(static_cast<float>(std::ranges::min_element(entry.costs) - entry.costs.begin()) / 2,
                ambient);
    const auto scaled = [&](float share, float foreign) {
      return std::max(fit(share, foreign) * scale, kCostChances.back());
    };
    for (int donor = 0; donor < genotypes.donors(); ++donor)
      others[donor] = genotypes.without(entry, donor, label);
    others.back() = hardy_weinberg(entry.background);
    const ByDosage& best = others[fits.best];
    const ByDosage alone{kCostChances[entry.costs[0]], kCostChances[entry.costs[1]],
                         kCostChances[entry.costs[2]]};
    float* factor = products.factors();
    *factor++ *= dot(best, {scaled(0, soiled), scaled(0.5F, soiled), scaled(1, soiled)});
    *factor++ *= dot(sibling_of(best, entry.background), alone);
    *factor++ *= dot(others.back(), alone);
    for (const float share : kDoubletShares) {
      ByDosage with_best{};
      for (int own = 0; own < 3; ++own) {
        for (int other = 0; other < 3; ++other) {
          const float mixed =
              (share * static_cast<float>(own) + (1 - share) * static_cast<float>(other)) / 2;
          with_best[other] += best[own] * (own == other ? alone[own] : scaled(mixed, ambient));
        }
      }
      for (const ByDosage& other : others) *factor++ *= dot(other, with_best);
    }
    products.step();
    note_ambient(entry, best, fits);
  }
  const std::vector<double>& logs = products.logs();
  std::tie(fits.soiled, fits.relative, fits.stranger) = std::tuple(logs[0], logs[1], logs[2]);
  for (std::size_t partner = 0; partner < partners; ++partner) {
    double most = -HUGE_VAL;
    double sum = 0;
    for (std::size_t i = 3 + partner; i < logs.size(); i += partners)
      most = std::max(most, logs[i]);
    for (std::size_t i = 3 + partner; i < logs.size(); i += partners)
      sum += std::exp(logs[i] - most);
    fits.pairs.push_back(most + std::log(sum / kDoubletShares.size()));
  }
  if (barred) fits.pairs[label] = -HUGE_VAL;
  return fits;
}

}  // namespace snpdex::detail
