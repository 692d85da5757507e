#include "demux/assignment.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "base/pipeline.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

constexpr int kAssigningRounds = 4;
constexpr int kShareRounds = 20;
// The shares of a doublet's RNA that may come from the cell that it most resembles.
constexpr std::array<float, 2> kDoubletShares = {0.45F, 0.65F};
constexpr float kMostAmbient = 0.6F;
constexpr std::size_t kCellsPerJob = 64;

/// Log likelihoods. `pairs` is by partner, with a stranger last.
struct CellFits {
  int best = 0;
  std::vector<double> singlets;
  std::vector<double> pairs;
  double soiled = 0;    // the best donor's, with several times the usual ambient RNA
  double relative = 0;  // a sibling's or a parent's of the best donor
  double stranger = 0;
  // Where the best donor is homozygous: molecules with the other allele, and how many
  // there would be if all RNA were ambient.
  double foreign = 0;
  double possible = 0;
  double size_odds = 1;  // what its size does to the odds of a doublet
};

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

CellFits fit_cell(std::span<const CellSite> cell, int label, const DonorGenotypes& genotypes,
                  float ambient) {
  CellFits fits;
  fits.singlets = genotypes.weigh(cell, label);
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
  return fits;
}

/// How common each kind of cell is, fitted by expectation and maximisation.
class PoolShares {
 public:
  PoolShares(int donors, int known)
      : known_(known), donors_(donors + 1, 1.0 / (donors + 1)), relatives_(donors, 0.05) {}

  std::vector<CellCall> fit(const std::vector<CellFits>& cells) {
    std::vector<CellCall> calls(cells.size());
    for (int round = 0; round < kShareRounds; ++round) {
      // Each kind starts with a fraction of a cell, so that none is ever ruled out.
      Seen seen{std::vector(donors_.size(), 0.5), std::vector(relatives_.size(), 0.02)};
      for (std::size_t i = 0; i < cells.size(); ++i) calls[i] = weigh(cells[i], seen);
      const double singlets = std::accumulate(seen.donors.begin(), seen.donors.end(), 0.0);
      for (std::size_t i = 0; i < donors_.size(); ++i) donors_[i] = seen.donors[i] / singlets;
      for (std::size_t i = 0; i < relatives_.size(); ++i)
        relatives_[i] = seen.relatives[i] / seen.donors[i];
      soiled_ = std::min(seen.soiled / singlets, 0.5);
      double of_two = 1;  // the share of doublets that can be seen
      for (const double share : donors_) of_two -= share * share;
      doublets_ = std::min(seen.doublets / singlets / std::max(of_two, 0.1), 1.0);
    }
    return calls;
  }

 private:
  struct Seen {
    std::vector<double> donors;  // with their relatives
    std::vector<double> relatives;
    double soiled = 1;
    double doublets = 1;
  };

  CellCall weigh(const CellFits& fits, Seen& seen) const {
    const int best = fits.best;
    const double most = std::max({fits.singlets[best], fits.soiled, fits.relative, fits.stranger,
                                  std::ranges::max(fits.pairs)});
    const auto weight = [&](double log) { return std::exp(log - most); };
    std::vector<double> own(donors_.size());
    for (std::size_t i = 0; i < fits.singlets.size(); ++i)
      own[i] = donors_[i] * weight(fits.singlets[i]);
    own.back() = donors_.back() * weight(fits.stranger);
    const double related = best < known_ ? relatives_[best] : 0;
    const double soiled = donors_[best] * (1 - related) * soiled_ * weight(fits.soiled);
    const double relative = donors_[best] * related * weight(fits.relative);
    const double singlet = own[best] * (1 - related) * (1 - soiled_) + soiled;
    own[best] = singlet + relative;
    CellCall call;
    double likeliest = -1;
    for (int partner = 0; partner < static_cast<int>(donors_.size()); ++partner) {
      if (partner == best) continue;
      const double pair = doublets_ * fits.size_odds * 2 * donors_[best] * donors_[partner] *
                          weight(fits.pairs[partner]);
      call.doublet += pair;
      if (pair > likeliest) std::tie(likeliest, call.partner) = std::pair(pair, partner);
    }
    const double total = std::accumulate(own.begin(), own.end(), call.doublet);
    for (std::size_t i = 0; i < own.size(); ++i) seen.donors[i] += own[i] / total;
    seen.relatives[best] += relative / total;
    seen.soiled += soiled / total;
    seen.doublets += call.doublet /= total;
    call.donor = best;
    call.singlet = singlet / total;
    call.stranger = (own.back() + relative) / total;
    call.doublet_gain = fits.pairs[call.partner] - fits.singlets[best];
    return call;
  }

  int known_;
  std::vector<double> donors_;     // a stranger last
  std::vector<double> relatives_;  // of each donor's share
  double soiled_ = 0.05;
  double doublets_ = 0.05;  // for each singlet
};

/// Two cells have more molecules than one. So a droplet's odds of being a doublet are taken to go
/// with the square of its sites, up to those of a usual doublet. Their mean is 1.
std::vector<double> doublet_odds_by_size(const Pool& pool) {
  constexpr double kUsualDoublet = 1.7;  // in sites, over the median cell
  std::vector<double> odds(pool.cells());
  for (std::size_t i = 0; i < odds.size(); ++i)
    odds[i] = static_cast<double>(pool.cell(i).size() + 1);
  std::vector<double> sorted = odds;
  std::sort(sorted.begin(), sorted.end());
  for (double& each : odds)
    each = std::pow(std::min(each, kUsualDoublet * sorted[sorted.size() / 2]), 2);
  const double mean =
      std::accumulate(odds.begin(), odds.end(), 0.0) / static_cast<double>(odds.size());
  for (double& each : odds) each /= mean;
  return odds;
}

CellCall::Kind kind_of(const CellCall& call) {
  if (call.sites < kLeastCellSites) return CellCall::kUnassigned;
  if (call.singlet >= kLeastCellChance) return CellCall::kSinglet;
  if (call.doublet >= kLeastCellChance) return CellCall::kDoublet;
  return call.stranger >= kLeastCellChance ? CellCall::kStranger : CellCall::kUnassigned;
}

}  // namespace

std::vector<CellCall> assign_cells(Pool& pool, DonorGenotypes& genotypes, Labels labels, int known,
                                   int threads) {
  std::vector<CellCall> calls;
  std::vector<CellFits> fits(pool.cells());
  const std::vector<double> size_odds = doublet_odds_by_size(pool);
  for (int round = 0; round < kAssigningRounds; ++round) {
    const ProgressStep step(concat("assigning cells, round ", round + 1, " of ", kAssigningRounds));
    genotypes.learn(labels);
    parallel_for(threads, fits.size() / kCellsPerJob + 1, [&](std::size_t job) {
      for (std::size_t i = job * kCellsPerJob; i < std::min(fits.size(), (job + 1) * kCellsPerJob);
           ++i) {
        fits[i] = fit_cell(pool.cell(i), labels[i], genotypes, pool.ambient());
        fits[i].size_odds = size_odds[i];
      }
    });
    calls = PoolShares(genotypes.donors(), known).fit(fits);
    double foreign = 0;
    double possible = 1;
    for (std::size_t i = 0; i < calls.size(); ++i) {
      calls[i].sites = pool.cell(i).size();
      calls[i].kind = kind_of(calls[i]);
      // With too little ambient RNA in the model, all cells look like doublets; so the first round
      // takes them all.
      const bool is_own = calls[i].singlet + (round == 0 ? calls[i].doublet : 0) > 0.5;
      labels[i] = is_own ? calls[i].donor : kNoDonor;
      foreign += is_own ? fits[i].foreign : 0;
      possible += is_own ? fits[i].possible : 0;
    }
    pool.set_ambient(std::clamp(static_cast<float>(foreign / possible), 0.0F, kMostAmbient));
  }
  for (std::size_t i = 0; i < calls.size(); ++i)
    labels[i] = calls[i].kind == CellCall::kSinglet ? calls[i].donor : kNoDonor;
  genotypes.learn(labels);
  return calls;
}

}  // namespace snpdex::detail
