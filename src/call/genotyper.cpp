#include "call/genotyper.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace snpdex::detail {
namespace {

/// The cost of either of two things.
double either(double one, double other) {
  return std::min(one, other) + phred(1 + probability(std::abs(one - other)));
}

/// The chance of a read of an allele, from one of the first `copies` chromosomes.
double chance_of(const SiteReads& site, int seen, const GenotypeLists::List& genotype, int copies) {
  double sum = 0;
  for (int i = 0; i < copies; ++i) sum += site.chances[seen][genotype[i]];
  return sum / copies;
}

}  // namespace

double phred(double probability) { return -10 / std::numbers::ln10 * std::log(probability); }
double probability(double phred) { return std::exp(-std::numbers::ln10 / 10 * phred); }

/// By the last allele, then by the one before it, and so on.
const std::vector<GenotypeLists::List>& GenotypeLists::of(int alleles, int ploidy) {
  constexpr std::size_t kMaxGenotypes = 20'000;
  const auto [entry, is_new] = lists_.try_emplace({alleles, ploidy});
  std::vector<List>& all = entry->second;
  for (List list{}; is_new;) {
    all.push_back(list);
    int i = 0;
    while (i < ploidy && list[i] == (i + 1 < ploidy ? list[i + 1] : alleles - 1)) ++i;
    if (all.size() > kMaxGenotypes) all.clear();
    if (i == ploidy || all.empty()) break;
    ++list[i];
    std::fill_n(list.begin(), i, 0);
  }
  return all;
}

std::size_t choose_genotype(std::span<const GenotypeLists::List> all, std::span<const double> costs,
                            std::span<const double> posteriors, SiteCall& out) {
  const std::size_t best =
      std::min_element(posteriors.begin(), posteriors.end()) - posteriors.begin();
  const double lowest = *std::min_element(costs.begin(), costs.end());
  double others = 0;
  out.likelihoods.resize(all.size());
  for (std::size_t g = 0; g < all.size(); ++g) {
    out.likelihoods[g] = static_cast<std::int32_t>(std::lround(std::min(costs[g] - lowest, 2e9)));
    const double behind = posteriors[g] - posteriors[best];
    if (g != best && behind < 120) others += probability(behind);
  }
  out.quality = others < 1e-10
                    ? kMaxGenotypeQuality
                    : std::min(kMaxGenotypeQuality, static_cast<int>(phred(others / (1 + others))));
  out.genotype = all[best];
  return best;
}

void SiteReads::set_alleles(std::span<const double> alt_frequencies, double unknown) {
  static const double kUnlistedCost = phred(kUnlistedFrequency);
  listed = static_cast<int>(alt_frequencies.size()) + 1;
  double rest = 1;
  for (int a = 1; a < listed; ++a) {
    const double frequency =
        alt_frequencies[a - 1] < 0 ? unknown / (listed - 1) : alt_frequencies[a - 1];
    prior[a] = phred(std::max(frequency, kMinFrequency));
    rest -= frequency;
  }
  prior[0] = phred(std::max(rest, kMinFrequency));
  prior[listed] = kUnlistedCost;
}

double Genotyper::prior_cost(const SiteReads& site, const List& genotype, int copies) const {
  static const double kTwoOrders = phred(2);  // a heterozygote's gain beside the commonest allele
  const double further = *std::min_element(site.prior.begin(), site.prior.begin() + site.listed) +
                         kMaxHomozygoteHandicap + kTwoOrders;
  double cost = 0;
  double orders = 1;
  for (int i = 0, same = 0; i < copies; ++i) {
    same = i > 0 && genotype[i] == genotype[i - 1] ? same + 1 : 1;
    orders *= (i + 1.0) / same;
    cost += same == 1 ? site.prior[genotype[i]] : std::min(site.prior[genotype[i]], further);
  }
  cost += orders == 1 ? 0 : orders == 2 ? kTwoOrders : phred(orders);
  if (inbreeding_ == 0 || copies < 2) return cost;
  cost += phred(1 - inbreeding_);
  return orders == 1 ? either(cost, phred(inbreeding_) + site.prior[genotype[0]]) : cost;
}

/// With a contaminant, it is summed over that one's genotypes too.
double Genotyper::reads_cost(const SiteReads& site, const List& genotype, int copies) {
  const auto cost_with = [&](const List& other, int other_copies) {
    double cost = 0;
    for (int seen = 0; seen <= site.listed; ++seen) {
      if (site.reads[seen] == 0) continue;
      double chance = chance_of(site, seen, genotype, copies);
      if (other_copies > 0)
        chance = std::lerp(chance, chance_of(site, seen, other, other_copies), contamination_);
      cost += site.reads[seen] * phred(chance);
    }
    return cost;
  };
  if (contamination_ == 0) return cost_with(genotype, 0);
  // The contaminant's reads are too few to show more chromosomes than this.
  const int other_copies = std::min(ploidy_, 4);
  double total = 1e300;
  for (const List& other : lists_.of(site.listed, other_copies))
    total = either(total, prior_cost(site, other, other_copies) + cost_with(other, other_copies));
  return total;
}

void Genotyper::weigh(const SiteReads& site, std::span<const List> all,
                      std::vector<double>& costs) {
  costs.resize(all.size());
  for (std::size_t g = 0; g < all.size(); ++g) costs[g] = reads_cost(site, all[g], ploidy_);
}

/// False if an allele is far from the genotype's share, both in proportion and in standard
/// deviations.
bool Genotyper::is_balanced(const SiteReads& site, const List& genotype) const {
  const double depth =
      std::accumulate(site.reads.begin(), site.reads.begin() + site.listed + 1, 0.0);
  if (depth < kMinSurplusReads) return true;
  for (int a = 0; a <= site.listed; ++a) {
    const double share =
        static_cast<double>(std::count(genotype.begin(), genotype.begin() + ploidy_, a)) / ploidy_;
    const double reads = site.reads[a];
    const bool lacking =
        reads < kMinBalance * share * depth &&
        share * depth - reads > kBalanceDeviations * std::sqrt(depth * share * (1 - share));
    const bool surplus = share == 0 && a < site.listed && reads >= kMinSurplusReads &&
                         reads > std::min(kMaxSurplusShare + contamination_ / 2 +
                                              chance_of(site, a, genotype, ploidy_),
                                          kMinBalance) *
                                     depth;
    if (lacking || surplus) return false;
  }
  return true;
}

void Genotyper::call(const SiteReads& site, std::span<const Doubt> doubts, SiteCall& out) {
  ploidy_ = out.ploidy;
  listed_ = lists_.of(site.listed, ploidy_);
  // Genotypes with the other allele come last in VCF's order, and are weighed but not written.
  // Without a read of it, each is far behind one with a listed ALT in its place.
  const std::span<const List> all =
      site.reads[site.listed] > 0 ? lists_.of(site.listed + 1, ploidy_) : listed_;
  out.filter = Filter::kOtherAllele;
  if (all.empty()) {
    listed_ = {};
    return;
  }
  weigh(site, all, costs_);
  posteriors_.resize(all.size());
  for (std::size_t g = 0; g < all.size(); ++g)
    posteriors_[g] = costs_[g] + prior_cost(site, all[g], ploidy_);
  const std::size_t at_face_value = std::ranges::min_element(posteriors_) - posteriors_.begin();

  best_ways_.clear();
  for (std::size_t g = 0; g < all.size() && !doubts.empty(); ++g)
    best_ways_.emplace_back(costs_[g], nullptr);
  const auto without = [&](const Doubt& doubt) {
    SiteReads rest = site;
    for (int a = 0; a <= site.listed; ++a) rest.reads[a] -= doubt.reads[a];
    return rest;
  };
  for (const Doubt& doubt : doubts) {
    weigh(without(doubt), all, doubted_costs_);
    for (std::size_t g = 0; g < all.size(); ++g) {
      const double cost = doubt.cost + doubted_costs_[g];
      if (cost < best_ways_[g].first) best_ways_[g] = {cost, &doubt};
      const double before = std::exchange(costs_[g], either(costs_[g], cost));
      posteriors_[g] += costs_[g] - before;
    }
  }

  std::size_t best = choose_genotype(all, costs_, posteriors_, out);
  // A few reads of another allele among hundreds are no chromosome, though too many for errors.
  const bool is_other =
      best >= listed_.size() && (is_balanced(site, all[best]) || all[best][0] == site.listed);
  if (all.size() > listed_.size()) {
    const int quality = best < listed_.size() ? out.quality : kMaxGenotypeQuality;
    best = choose_genotype(listed_, std::span(costs_).first(listed_.size()),
                           std::span(posteriors_).first(listed_.size()), out);
    out.quality = std::min(out.quality, quality);
  }
  const auto has_listed = [](const SiteReads& reads) {
    return std::any_of(reads.reads.begin(), reads.reads.begin() + reads.listed,
                       [](double n) { return n > 0; });
  };
  if (is_other || !has_listed(site)) return;
  const Doubt* const doubt = doubts.empty() ? nullptr : best_ways_[best].second;
  if (doubt == nullptr) {
    out.filter = is_balanced(site, out.genotype) ? Filter::kPass : Filter::kAlleleBalance;
    return;
  }
  // Foreign reads are known only by how they look, so what the rest say is never enough.
  const SiteReads rest = without(*doubt);
  const bool is_sure = doubt->filter != Filter::kForeign && out.quality >= 2 * kGuessedQuality;
  out.filter = !has_listed(rest) || (best != at_face_value && !is_sure) ? doubt->filter
               : is_balanced(rest, out.genotype)                        ? Filter::kPass
                                                                        : Filter::kAlleleBalance;
}

std::vector<std::array<double, 2>> Genotyper::by_copies(unsigned alleles) const {
  std::vector<std::array<double, 2>> least(ploidy_ + 1, {1e6, 1e6});
  for (std::size_t g = 0; g < listed_.size(); ++g) {
    const auto copies = std::count_if(listed_[g].begin(), listed_[g].begin() + ploidy_,
                                      [&](unsigned a) { return (alleles >> a & 1) != 0; });
    least[copies] = {std::min(least[copies][0], costs_[g]),
                     std::min(least[copies][1], posteriors_[g])};
  }
  if (listed_.empty()) least[0] = {0, 0};
  return least;
}

}  // namespace snpdex::detail
