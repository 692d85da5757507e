// Each start deals the cells at random to more clusters than there are donors. Every cell is then
// drawn again, round after round, by how well the other cells of each cluster predict it. The most
// alike clusters are joined until there is one for each donor, and the best start wins.
#include "demux/clustering.hpp"

#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/pipeline.hpp"
#include "snpdex/tables/detail/hash.hpp"

namespace snpdex::detail {
namespace {

constexpr int kStarts = 6;
constexpr int kFirstRounds = 40;
constexpr int kRoundsAfterJoining = 2;
constexpr int kLastRounds = 8;

// Two clusters are two people if joining them costs this much in log likelihood, and each has this
// part of a usual donor's cells. A smaller one is usually of doublets.
constexpr double kCostOfTwoPeople = 50;
constexpr double kLeastDonorSize = 0.25;

class ClusterSearch {
 public:
  ClusterSearch(const Pool& pool, const KnownDonors& known, std::uint64_t seed)
      : pool_(pool), known_(known), random_(mix(seed + 1)) {}

  void run(int donors) {
    const int known = static_cast<int>(known_.names.size());
    int clusters = donors + (donors - known) + 1;
    for (std::size_t cell = 0; cell < pool_.cells(); ++cell)
      labels.push_back(known + static_cast<int>(next_random(random_) % (clusters - known)));
    for (int rounds = kFirstRounds; clusters > donors; --clusters, rounds = kRoundsAfterJoining) {
      DonorGenotypes genotypes(pool_, known_, clusters, true);
      settle(genotypes, rounds);
      genotypes.learn(labels);
      join_closest(genotypes, known);
    }
    DonorGenotypes genotypes(pool_, known_, donors, true);
    settle(genotypes, kLastRounds);
  }

  Labels labels;
  bool joined_two_people = false;
  double score = 0;  ///< The log chance of each cell given the others, in sum.

 private:
  /// Ends sooner once few cells move.
  void settle(DonorGenotypes& genotypes, int rounds) {
    for (std::size_t moved = labels.size(); rounds > 0 && 200 * moved > labels.size(); --rounds) {
      genotypes.learn(labels);
      moved = 0;
      score = 0;
      for (std::size_t cell = 0; cell < labels.size(); ++cell) {
        const int drawn = draw(genotypes.weigh(pool_.cell(cell), labels[cell]));
        moved += std::exchange(labels[cell], drawn) != drawn;
      }
    }
  }

  int draw(std::vector<double> weights) {
    const double most = std::ranges::max(weights);
    for (double& weight : weights) weight = std::exp(weight - most);
    std::partial_sum(weights.begin(), weights.end(), weights.begin());
    score += most + std::log(weights.back());
    const double drawn =
        weights.back() * std::ldexp(static_cast<double>(next_random(random_) >> 11), -53);
    return static_cast<int>(std::lower_bound(weights.begin(), weights.end() - 1, drawn) -
                            weights.begin());
  }

  void join_closest(const DonorGenotypes& genotypes, int known) {
    std::tuple<double, int, int> best{-HUGE_VAL, 0, genotypes.donors() - 1};
    for (int second = known; second < genotypes.donors(); ++second) {
      for (int first = 0; first < second; ++first)
        best = std::max(best, {genotypes.gain_of_joining(first, second), first, second});
    }
    const auto [gain, first, second] = best;
    const auto smaller = static_cast<double>(
        std::min(std::ranges::count(labels, first), std::ranges::count(labels, second)));
    joined_two_people =
        gain < -kCostOfTwoPeople &&
        smaller * genotypes.donors() > kLeastDonorSize * static_cast<double>(labels.size());
    for (int& label : labels) label = label == second ? first : label > second ? label - 1 : label;
  }

  const Pool& pool_;
  const KnownDonors& known_;
  std::uint64_t random_;
};

}  // namespace

Clusters cluster_cells(const Pool& pool, const KnownDonors& known, int donors, int threads) {
  std::vector<std::uint32_t> sites;
  std::vector<std::uint32_t> cells;
  const Pool part = pool.informative_part(donors, sites, cells);
  std::vector<int> all_known(known.names.size());
  std::iota(all_known.begin(), all_known.end(), 0);
  const KnownDonors known_there = known.part(sites, all_known);
  const ProgressStep step("learning the donors");
  std::vector<ClusterSearch> searches;
  searches.reserve(kStarts);
  for (int start = 0; start < kStarts; ++start) searches.emplace_back(part, known_there, start);
  parallel_for(threads, kStarts, [&](std::size_t start) { searches[start].run(donors); });
  const ClusterSearch& winner = *std::ranges::max_element(searches, {}, &ClusterSearch::score);
  const Labels& best = winner.labels;

  // The donors that were found are numbered from the largest.
  std::vector<int> order(donors);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(
      order.begin() + static_cast<int>(all_known.size()), order.end(),
      [&](int a, int b) { return std::ranges::count(best, a) > std::ranges::count(best, b); });
  Labels labels(pool.cells(), kNoDonor);
  for (std::size_t i = 0; i < cells.size(); ++i)
    labels[cells[i]] = static_cast<int>(std::ranges::find(order, best[i]) - order.begin());
  return {labels, winner.joined_two_people};
}

}  // namespace snpdex::detail
