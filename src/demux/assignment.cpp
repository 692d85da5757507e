#include "demux/assignment.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "base/pipeline.hpp"
#include "base/text.hpp"
#include "demux/cell_fits.hpp"

namespace snpdex::detail {
namespace {

constexpr int kAssigningRounds = 4;
constexpr int kShareRounds = 20;

// In log likelihood, of two donors over one. What doubt is left is only whether the second is a
// cell or much ambient RNA, and either spoils the droplet.
constexpr double kStrongDoubletGain = 5;
constexpr std::size_t kCellsPerJob = 64;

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
  if (call.doublet >= kLeastCellChance ||
      (call.doublet > 0.5 && call.doublet_gain >= kStrongDoubletGain))
    return CellCall::kDoublet;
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
    AmbientShare ambient;
    for (std::size_t i = 0; i < calls.size(); ++i) {
      calls[i].sites = pool.cell(i).size();
      calls[i].kind = kind_of(calls[i]);
      // With too little ambient RNA in the model, all cells look like doublets; so the first round
      // takes them all.
      const bool is_own = calls[i].singlet + (round == 0 ? calls[i].doublet : 0) > 0.5;
      labels[i] = is_own ? calls[i].donor : kNoDonor;
      if (is_own) ambient.add(fits[i]);
    }
    pool.set_ambient(ambient.value());
  }
  for (std::size_t i = 0; i < calls.size(); ++i)
    labels[i] = calls[i].kind == CellCall::kSinglet ? calls[i].donor : kNoDonor;
  genotypes.learn(labels);
  return calls;
}

}  // namespace snpdex::detail
