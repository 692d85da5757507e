#include "demux/clusters.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "base/context.hpp"
#include "snpdex/tables/detail/hash.hpp"

namespace snpdex::detail {

Clusters::Clusters(const Pool& pool, const KnownDonors& known, int further, std::uint64_t seed)
    : pool_(pool), known_(known), count_(this->known() + further), random_(mix(seed + 1)) {
  for (std::size_t cell = 0; cell < pool.cells(); ++cell)
    labels_.push_back(this->known() + static_cast<int>(next_random(random_) % further));
  weigh_as_strangers();
}

void Clusters::weigh_as_strangers() {
  as_stranger_.clear();
  for (std::size_t cell = 0; cell < pool_.cells(); ++cell) {
    LogProducts product(1);
    for (const CellSite& entry : pool_.cell(cell)) {
      const ByDosage anyone = hardy_weinberg(entry.background);
      product.factors()[0] *= anyone[0] * kCostChances[entry.costs[0]] +
                              anyone[1] * kCostChances[entry.costs[1]] +
                              anyone[2] * kCostChances[entry.costs[2]];
      product.step();
    }
    as_stranger_.push_back(product.logs()[0]);
  }
}

std::vector<std::uint32_t> Clusters::cells_of(int cluster) const {
  std::vector<std::uint32_t> cells;
  for (std::uint32_t cell = 0; cell < labels_.size(); ++cell) {
    if (labels_[cell] == cluster) cells.push_back(cell);
  }
  return cells;
}

DonorGenotypes Clusters::genotypes() const {
  DonorGenotypes learnt(pool_, known_, count_, true);
  learnt.learn(labels_);
  return learnt;
}

double Clusters::settle(int rounds, bool by_size) {
  constexpr std::size_t kMovingOneIn = 200;
  DonorGenotypes learnt(pool_, known_, count_, true);
  double score = 0;
  for (std::size_t moved = labels_.size();
       count_ > 0 && rounds > 0 && kMovingOneIn * moved > labels_.size(); --rounds) {
    check_cancelled();
    learnt.learn(labels_);
    std::vector<double> shares(count_ + 1, 1);  // strangers last
    for (const int label : by_size ? labels_ : Labels())
      ++shares[label == kNoDonor ? count_ : label];
    if (!by_size) shares.back() = 0;
    const double all = std::accumulate(shares.begin(), shares.end(), 0.0);
    moved = 0;
    score = 0;
    for (std::size_t cell = 0; cell < labels_.size(); ++cell) {
      std::vector<double> weights = learnt.weigh(pool_.cell(cell), labels_[cell]);
      if (by_size) weights.push_back(as_stranger_[cell]);
      const double most = std::ranges::max(weights);
      for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = shares[i] * std::exp(static_cast<float>(weights[i] - most)) +
                     (i > 0 ? weights[i - 1] : 0);
      score += most + std::log(weights.back() / all) - as_stranger_[cell];
      const double point =
          weights.back() * std::ldexp(static_cast<double>(next_random(random_) >> 11), -53);
      const auto drawn = static_cast<int>(
          std::lower_bound(weights.begin(), weights.end() - 1, point) - weights.begin());
      const int label = drawn == count_ ? kNoDonor : drawn;
      moved += std::exchange(labels_[cell], label) != label;
    }
  }
  return score;
}

void Clusters::join_alike(int most) {
  // Once both genotypes are sure, further cells add nothing to the cost of joining.
  constexpr double kMostNeeded = 300;
  while (count_ > std::max(known(), 1)) {
    const DonorGenotypes learnt = genotypes();
    std::vector<double> needed(count_);
    for (std::size_t cell = 0; cell < labels_.size(); ++cell) {
      if (labels_[cell] != kNoDonor)
        needed[labels_[cell]] += least_gain(static_cast<double>(pool_.cell(cell).size()));
    }
    std::vector<std::tuple<double, int, int>> pairs;
    for (int second = std::max(known(), 1); second < count_; ++second) {
      for (int first = 0; first < second; ++first)
        pairs.emplace_back(learnt.gain_of_joining(first, second) +
                               std::min({needed[first], needed[second], kMostNeeded}),
                           first, second);
    }
    std::ranges::sort(pairs, std::greater());
    // Several at once, if none has a cluster of another.
    std::map<int, int, std::greater<>> heirs;
    std::vector<bool> is_taken(count_);
    for (const auto& [gain, first, second] : pairs) {
      if (gain < 0 && (count_ <= most || !heirs.empty())) break;
      if (!is_taken[first] && !is_taken[second]) heirs[second] = first;
      is_taken[first] = is_taken[second] = true;
    }
    if (heirs.empty()) return;
    for (const auto& [gone, heir] : heirs) std::ranges::replace(labels_, gone, heir);
    for (const auto& entry : heirs) remove(entry.first);
  }
}

void Clusters::add(std::span<const std::uint32_t> cells) {
  for (const std::uint32_t cell : cells) labels_[cell] = count_;
  ++count_;
}

void Clusters::remove(int cluster) {
  for (int& label : labels_)
    label = label == cluster ? kNoDonor : label > cluster ? label - 1 : label;
  --count_;
}

}  // namespace snpdex::detail
