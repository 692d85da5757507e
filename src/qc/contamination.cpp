#include "qc/contamination.hpp"

#include <cmath>
#include <map>
#include <numeric>
#include <utility>

namespace snpdex::detail {
namespace {

constexpr std::size_t kUnknown = DepthHistogram::kUnknown;
// Pairs of reads at one site, in all. Fewer leave the estimate uncertain by several points.
constexpr double kMinReadPairs = 10'000;
// From this many, a mixture that is sure is reported all the same.
constexpr double kMinPairsForMixture = 2000;
// The fall in log likelihood that rules a share out, wrongly once in a hundred times.
constexpr double kRulesOut = 2.7;
// Some sites show wrong reads in every sample, as beside a homopolymer. Without room for these,
// a panel of rare alleles would take each for a contaminant's.
constexpr double kNoisySites = 0.02;
constexpr std::array kNoiseRates = {0.03, 0.08, 0.2};
// Errors that are common also vary from site to site, with the bases around it: these multiples of
// their mean, at these shares of the sites. Those of a haploid are fitted freely, up to the last.
constexpr std::array kErrorMultiples = {0.3, 1.0, 3.0};
constexpr std::array kSitesByMultiple = {0.5, 0.35, 0.15};
constexpr std::array kFreeMultiples = {0.1, 1.5, 3.0, 6.0, 12.0};
constexpr double kMostSiteError = 0.35;
// A contaminant shows at half its share, and cannot be told from errors below twice their rate.
constexpr double kLeastOverErrors = 4;
// Gains in log likelihood: to report contamination at all, and to let it change calls.
constexpr double kNoticeable = 2;
constexpr double kSure = 10;
// Sites' worth of belief that heterozygotes are balanced, so that a few reads cannot say otherwise.
constexpr double kBalancedSites = 5;
// The weights that a diploid's fit starts from.
constexpr double kStartOfImbalanced = 0.02;
constexpr double kStartOfBalanced = 0.88;
// From this depth, the share of minor reads tells a heterozygote.
constexpr std::uint32_t kDeep = 12;
// How widely the frequencies of a haploid's sites are taken to spread, as Wright's F.
constexpr double kHaploidSpread = 0.2;
// So many reads of homozygotes, with under this share of the other allele, rule out 1%
// contamination.
constexpr double kReadsToLookClean = 2000;
constexpr double kCleanMinorShare = 0.004;
constexpr double kMostIfClean = 0.01;
// Read pairs are counted up to this depth, so that they stand for many sites and not one deep one.
constexpr std::uint32_t kMostPairedDepth = 20;
// A sample is imbalanced if over this share of its heterozygotes show both alleles, with a mean
// 4s(1 − s) below this: shares s further out than 1:2.
constexpr double kLeastSeen = 0.05;
constexpr double kLeastEvenness = 0.88;
constexpr double kNegligibleWeight = 1e-4;
// Floors that keep a product of two likelihoods, and a logarithm, finite.
constexpr double kLeastPower = 1e-140;
constexpr double kLeastLikelihood = 1e-300;
// The search for contamination leaves its grid once the log likelihood has fallen by this much, and
// by 1 more for so many read pairs. It ends within 1 part in so many of the best value.
constexpr double kHopeless = 50;
constexpr double kPairsPerHopeless = 100;
constexpr double kResolution = 50;
constexpr double kGoldenSection = 0.382;

/// How far a fit goes.
struct Effort {
  int rounds;
  double settled;    // the weights' summed change in a round
  double tolerance;  // of contamination
};
Effort effort_of(const FitOptions& options) {
  return options.quick ? Effort{40, 4e-3, 5e-3} : Effort{100, 2e-4, 4e-4};
}

constexpr std::size_t kParts = ContaminationModel::kShares.size();
using Weights = std::array<double, kParts>;

/// share^alt · (1 − share)^ref, from tables.
class ReadLikelihoods {
 public:
  ReadLikelihoods(double share, DepthHistogram::Errors errors, std::uint32_t max_depth)
      : powers_(max_depth + 1, {1, 1}) {
    const double alt = share * (1 - errors[1]) + (1 - share) * errors[0];
    for (std::size_t i = 1; i < powers_.size(); ++i) {
      powers_[i] = {std::max(powers_[i - 1][0] * (1 - alt), kLeastPower),
                    std::max(powers_[i - 1][1] * alt, kLeastPower)};
    }
  }
  double operator()(std::uint32_t ref, std::uint32_t alt) const {
    return powers_[ref][0] * powers_[alt][1];
  }

 private:
  std::vector<std::array<double, 2>> powers_;
};

double choose(int n, int k) { return k == 0 ? 1 : choose(n - 1, k - 1) * n / k; }

/// The likelihood is linear in the weights, which expectation-maximisation then finds.
class Fitter {
 public:
  Fitter(const DepthHistogram& sites, const FitOptions& options)
      : sites_(sites), options_(options), ploidy_(options.ploidy) {
    for (const auto& row : sites.rows()) max_depth_ = std::max({max_depth_, row.ref, row.alt});
    const FrequencyPrior spectrum = options.spectrum ? *options.spectrum : own_spectrum();
    for (std::size_t bin = 0; bin < DepthHistogram::kBins; ++bin) {
      const FrequencyPrior prior =
          bin == kUnknown ? spectrum : FrequencyPrior{sites.frequency(bin)};
      for (int own = 0; own <= ploidy_; ++own) {
        for (int other = 0; other <= ploidy_; ++other) {
          priors_[bin].push_back(choose(ploidy_, own) * choose(ploidy_, other) *
                                 prior.draws(own + other, 2 * ploidy_ - own - other));
        }
      }
    }
  }

  /// The log likelihood with the best weights, which it leaves in `weights`.
  double evaluate(double contamination, Weights& weights) {
    cells_.clear();
    for (const DepthHistogram::Group& group : sites_.groups()) add_cells(group, contamination);
    // Each start is the same, so that likelihoods can be compared without full convergence.
    weights.fill(ploidy_ == 2 ? kStartOfImbalanced : 0);
    weights.back() = ploidy_ == 2 ? kStartOfBalanced : ploidy_ == 1 ? 0.5 : 1;
    if (ploidy_ == 1) std::fill(weights.begin(), weights.end() - 1, kStartOfImbalanced);
    if (ploidy_ == 1) weights[0] = 0.5 - kFreeMultiples.size() * kStartOfImbalanced;
    for (int round = 0; round < effort_of(options_).rounds && ploidy_ <= 2; ++round) {
      Weights sums{};
      for (const Cell& cell : cells_) {
        const double scale = cell.count / likelihood(cell, weights);
        for (std::size_t part = 0; part < kParts; ++part) sums[part] += scale * cell.parts[part];
      }
      for (std::size_t part = 0; part < kParts; ++part) sums[part] *= weights[part];
      if (ploidy_ == 2) sums.back() += kBalancedSites;
      const double total =
          std::max(std::accumulate(sums.begin(), sums.end(), 0.0), kLeastLikelihood);
      double moved = 0;
      for (std::size_t part = 0; part < kParts; ++part)
        moved += std::abs(std::exchange(weights[part], sums[part] / total) - sums[part] / total);
      if (moved < effort_of(options_).settled) break;
    }
    double total = 0;
    for (const Cell& cell : cells_) total += cell.count * std::log(likelihood(cell, weights));
    return total;
  }

 private:
  struct Cell {
    double count;
    double fixed;  // the chance that does not depend on the weights
    Weights parts;
  };

  static double likelihood(const Cell& cell, const Weights& weights) {
    return std::inner_product(weights.begin(), weights.end(), cell.parts.begin(),
                              cell.fixed + kLeastLikelihood);
  }

  FrequencyPrior own_spectrum() const {
    double sites = 1;
    double alt_share = kUsualSiteShare;
    double deep = 1;
    double heterozygous = kUsualSiteShare;
    for (const auto& [ref, alt, counts] : sites_.rows()) {
      const double depth = ref + alt;
      sites += counts[kUnknown];
      alt_share += counts[kUnknown] * (alt / depth);
      if (depth < 2) continue;
      deep += counts[kUnknown];
      // Where reads are few, pairs of them tell; where they are many, a contaminant's must not
      // count.
      heterozygous +=
          counts[kUnknown] * (depth < kDeep ? 4.0 * ref * alt / (depth * (depth - 1))
                                            : kReadsPerMinor * std::min(ref, alt) > depth);
    }
    return ploidy_ == 2 ? FrequencyPrior::fit(alt_share / sites, heterozygous / deep)
                        : FrequencyPrior{std::clamp(alt_share / sites, kLeastFittedFrequency,
                                                    1 - kLeastFittedFrequency),
                                         kHaploidSpread};
  }

  /// So many times a group's errors.
  DepthHistogram::Errors errors_of(const DepthHistogram::Group& group, double multiple) const {
    DepthHistogram::Errors errors = group.errors;
    for (double& error : errors)
      error = error == 0 ? options_.error : std::min(multiple * error, kMostSiteError);
    return errors;
  }

  void add_cells(const DepthHistogram::Group& group, double contamination) {
    // The sample's own ALT share: each genotype's, and then both sides of each imbalance.
    std::vector<double> own_shares;
    for (int own = 0; own <= ploidy_; ++own) own_shares.push_back(1.0 * own / ploidy_);
    for (std::size_t part = 0; part + 1 < kParts && ploidy_ == 2; ++part) {
      own_shares.insert(own_shares.end(),
                        {ContaminationModel::kShares[part], 1 - ContaminationModel::kShares[part]});
    }
    const std::size_t genotypes = ploidy_ + 1;
    const std::size_t others = contamination > 0 ? genotypes : 1;
    const bool varies = group.errors != DepthHistogram::Errors{};
    const std::size_t multiples = varies ? kErrorMultiples.size() : 1;
    std::vector<ReadLikelihoods> tables;
    for (const double own : own_shares) {
      for (std::size_t i = 0; i < others * multiples; ++i) {
        const std::size_t other = i / multiples;
        tables.emplace_back(
            (1 - contamination) * own + contamination * static_cast<double>(other) / ploidy_,
            errors_of(group, kErrorMultiples[i % multiples]), max_depth_);
      }
    }
    std::vector<ReadLikelihoods> noise;
    noise.reserve(kNoiseRates.size());
    for (const double rate : kNoiseRates)
      noise.emplace_back(rate, DepthHistogram::Errors{}, max_depth_);
    std::vector<ReadLikelihoods> free;  // of REF and of ALT, for each multiple
    for (std::size_t i = 0; i < 2 * kFreeMultiples.size() && ploidy_ == 1; ++i)
      free.emplace_back(i % 2, errors_of(group, kFreeMultiples[i / 2]), max_depth_);

    std::vector<double> likelihoods;
    for (const auto& row : group.rows) {
      likelihoods.assign(tables.size() / multiples, 0);
      for (std::size_t i = 0; i < tables.size(); ++i)
        likelihoods[i / multiples] +=
            (varies ? kSitesByMultiple[i % multiples] : 1) * tables[i](row.ref, row.alt);
      std::array<double, 2> if_noisy{};
      for (const ReadLikelihoods& rate : noise)
        if_noisy = {if_noisy[0] + rate(row.ref, row.alt), if_noisy[1] + rate(row.alt, row.ref)};
      for (std::size_t bin = 0; bin < DepthHistogram::kBins; ++bin) {
        if (row.sites[bin] == 0) continue;
        const std::vector<double>& prior = priors_[bin];
        Cell& cell =
            cells_.emplace_back(make_cell(row.sites[bin], prior, likelihoods, others, if_noisy));
        for (std::size_t i = 0; i < free.size(); ++i)
          cell.parts[1 + i / 2] += (1 - kNoisySites) *
                                   (prior[2 * (i % 2)] + prior[2 * (i % 2) + 1]) *
                                   free[i](row.ref, row.alt);
      }
    }
  }

  Cell make_cell(double count, const std::vector<double>& prior,
                 const std::vector<double>& likelihoods, std::size_t others,
                 const std::array<double, 2>& if_noisy) const {
    const std::size_t genotypes = ploidy_ + 1;
    const auto given = [&](std::size_t share, std::size_t own) {
      double sum = 0;
      for (std::size_t other = 0; other < genotypes; ++other)
        sum += prior[own * genotypes + other] *
               likelihoods[share * others + std::min(other, others - 1)];
      return sum;
    };
    const auto marginal = [&](std::size_t own) {
      return std::accumulate(&prior[own * genotypes], &prior[own * genotypes] + genotypes, 0.0);
    };
    Cell cell{count,
              kNoisySites / kNoiseRates.size() *
                  (marginal(0) * if_noisy[0] + marginal(ploidy_) * if_noisy[1]),
              {}};
    if (ploidy_ == 1) {  // a second strain may be a close relative, so the share of sites where it
                         // differs is free
      cell.parts[0] =
          (1 - kNoisySites) * (marginal(0) * likelihoods[0] + marginal(1) * likelihoods.back());
      cell.parts.back() = (1 - kNoisySites) * (likelihoods[others - 1] + likelihoods[others]) / 2;
      return cell;
    }
    cell.fixed += (1 - kNoisySites) * (given(0, 0) + given(ploidy_, ploidy_));
    for (std::size_t own = 1; own + 1 < genotypes; ++own) cell.parts.back() += given(own, own);
    for (std::size_t part = 0; part + 1 < kParts && ploidy_ == 2; ++part) {
      cell.parts[part] = (given(genotypes + 2 * part, 1) + given(genotypes + 2 * part + 1, 1)) / 2;
    }
    return cell;
  }

  const DepthHistogram& sites_;
  const FitOptions& options_;
  int ploidy_;
  std::uint32_t max_depth_ = 0;
  std::array<std::vector<double>, DepthHistogram::kBins>
      priors_;  // by own genotype, then the other's
  std::vector<Cell> cells_;
};

/// Over the sites, of the chance that REF is read as ALT.
double median_error(const DepthHistogram& sites) {
  std::map<double, double> counts;
  double total = 0;
  for (const DepthHistogram::Group& group : sites.groups()) {
    for (const auto& row : group.rows) {
      const double count = std::accumulate(row.sites.begin(), row.sites.end(), 0.0);
      counts[group.errors[0]] += count;
      total += count / 2;
    }
  }
  for (const auto& [error, count] : counts) {
    if ((total -= count) <= 0) return error;
  }
  return 0;
}

/// Whether homozygotes are so clean that a search for contamination can be saved.
bool looks_clean(const DepthHistogram& sites) {
  double reads = 0;
  double minor = 0;
  for (const auto& [ref, alt, counts] : sites.rows()) {
    if (ref + alt < kDeep || kReadsPerMinor * std::min(ref, alt) > ref + alt) continue;
    const double count = std::accumulate(counts.begin(), counts.end(), 0.0);
    reads += count * (ref + alt);
    minor += count * std::min(ref, alt);
  }
  return reads > kReadsToLookClean && minor < kCleanMinorShare * reads;
}

/// The highest share that the log likelihoods do not rule out. Between two that were tried, they
/// are taken to fall with the square of the distance, which can only raise the limit.
double upper_limit(const std::map<double, double>& tried, double best) {
  const double peak = tried.at(best);
  const auto open = std::find_if(tried.rbegin(), tried.rend(),
                                 [&](const auto& each) { return each.second > peak - kRulesOut; });
  if (open == tried.rbegin()) return open->first;
  const auto [closed, value] = *std::prev(open);
  return std::lerp(open->first, closed,
                   std::sqrt((open->second - peak + kRulesOut) / (open->second - value)));
}

}  // namespace

bool ContaminationModel::is_imbalanced() const {
  double seen = 0;
  double evenness = 0;
  for (std::size_t part = 1; part < kParts; ++part) {
    seen += weights[part];
    evenness += weights[part] * 4 * kShares[part] * (1 - kShares[part]);
  }
  return evenness < kLeastEvenness * seen && seen > kLeastSeen;
}

GenotypeLikelihoods::GenotypeLikelihoods(const ContaminationModel& model, int max_reads,
                                         std::initializer_list<double> others) {
  std::vector<double> shares;
  const auto add_share = [&](double share, double weight) {
    shares.push_back(share * (1 - model.error) + (1 - share) * model.error);
    of_ref_.push_back(weight);
  };
  const double mixed = model.contamination.share.value_or(0);
  const auto add = [&](double own, double weight) {
    if (mixed == 0) return add_share(own, weight);
    for (const double other : others)
      add_share(std::lerp(own, other, mixed), weight / static_cast<double>(others.size()));
  };
  for (const int genotype : {0, 1, 2}) {
    for (std::size_t part = 0; part < kParts && genotype == 1; ++part) {
      if (model.weights[part] <= kNegligibleWeight) continue;
      for (const double own :
           {ContaminationModel::kShares[part], 1 - ContaminationModel::kShares[part]})
        add(own, model.weights[part] / 2);
    }
    if (genotype != 1) {
      add(genotype / 2.0, 1 - kNoisySites);
      for (const double rate : kNoiseRates)
        add_share(genotype == 0 ? rate : 1 - rate, kNoisySites / kNoiseRates.size());
    }
    ends_[genotype] = shares.size();
  }
  const std::size_t count = shares.size();
  of_ref_.resize(count * (max_reads + 1));
  of_alt_.assign(of_ref_.size(), 1);
  for (std::size_t row = count; row < of_ref_.size(); row += count) {
    for (std::size_t i = 0; i < count; ++i) {
      of_ref_[row + i] = of_ref_[row - count + i] * (1 - shares[i]);
      of_alt_[row + i] = of_alt_[row - count + i] * shares[i];
    }
  }
}

std::array<double, 3> GenotypeLikelihoods::operator()(int ref, int alt) const {
  const double* const of_ref = &of_ref_[ref * ends_.back()];
  const double* const of_alt = &of_alt_[alt * ends_.back()];
  const auto sum = [&](std::size_t begin, std::size_t end) {
    return std::inner_product(of_ref + begin, of_ref + end, of_alt + begin, 0.0);
  };
  return {sum(0, ends_[0]), sum(ends_[0], ends_[1]), sum(ends_[1], ends_[2])};
}

ContaminationModel fit_contamination(const DepthHistogram& sites, const FitOptions& options) {
  ContaminationModel model;
  model.error = options.error;
  double read_pairs = 0;
  for (const auto& [ref, alt, counts] : sites.rows()) {
    const double depth = std::min(ref + alt, kMostPairedDepth);
    read_pairs += std::accumulate(counts.begin(), counts.end(), 0.0) * depth * (depth - 1) / 2;
  }
  Fitter fitter(sites, options);
  model.contamination = options.known.value_or(Contamination());
  const double clean = fitter.evaluate(model.contamination.share.value_or(0), model.weights);
  if (options.known || read_pairs < kMinPairsForMixture) return model;
  if (read_pairs >= kMinReadPairs) model.contamination = {0, false, kMostIfClean};
  if (options.quick && looks_clean(sites)) return model;

  // The likelihood may have a second peak where imbalance passes for contamination, so a grid comes
  // first.
  static constexpr std::array kGrid = {0.0, 0.004, 0.015, 0.04, 0.08, 0.14, 0.22, 0.32, 0.42, 0.5};
  double best = 0;
  double best_value = clean;
  Weights best_weights = model.weights;
  std::map<double, double> tried = {{0, clean}};
  const auto improves = [&](double trial) {
    Weights weights;
    const double value = tried[trial] = fitter.evaluate(trial, weights);
    if (value <= best_value) return value - best_value;
    best = trial;
    best_weights = weights;
    return value - std::exchange(best_value, value);
  };
  for (std::size_t i = 1; i < kGrid.size(); ++i) {
    if (improves(kGrid[i]) < -read_pairs / kPairsPerHopeless - kHopeless && options.ploidy > 1)
      break;
  }
  const auto* at = std::find(kGrid.begin(), kGrid.end(), best);
  double low = at[at == kGrid.begin() ? 0 : -1];
  double high = at[at + 1 == kGrid.end() ? 0 : 1];
  while (high - low > effort_of(options).tolerance + best / kResolution) {  // golden-section search
    const double before = best;
    const bool above = high - best > best - low;
    const double trial = best + kGoldenSection * ((above ? high : low) - best);
    if (improves(trial) > 0) {
      (above ? low : high) = before;
    } else {
      (above ? high : low) = trial;
    }
  }
  const bool is_sure = best_value - clean >= kSure;
  if (read_pairs < kMinReadPairs && !is_sure) return model;
  const double error = median_error(sites);
  const double hidden = error > 0 ? kLeastOverErrors * (error + options.gaps) : 0;
  model.contamination.most = std::max(upper_limit(tried, best), hidden);
  if (best_value - clean < (options.ploidy == 1 ? kSure : kNoticeable)) return model;
  model.contamination.share.reset();
  if (best < hidden) return model;
  model.contamination.share = best;
  model.contamination.is_sure = is_sure;
  model.weights = best_weights;
  return model;
}

}  // namespace snpdex::detail
