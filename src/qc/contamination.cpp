// A contaminant shows as a few reads of the other allele at homozygous sites, more often where
// that allele is common. Both people's genotypes are unknown and are summed over.
#include <cmath>
#include <tuple>

#include "base/frequency.hpp"
#include "qc/summary.hpp"

namespace snpdex::detail {
namespace {

// Deeper sites are scaled down to this: beyond it, biases outweigh sampling noise.
constexpr std::uint32_t kMaxDepth = 200;
// Pairs of reads at one site, in all. Fewer leave the estimate uncertain by several points.
constexpr std::uint64_t kMinReadPairs = 10'000;

// Some sites show other reads in every sample, as beside a homopolymer. Without room for these,
// a panel of rare alleles would take each for a contaminant's.
constexpr double kNoisySites = 0.02;
constexpr std::array kNoiseRates = {0.03, 0.08, 0.2};

/// The chance of these reads if the site is a noisy one, at a homozygote for the first allele.
double noisy_chance(std::uint32_t own, std::uint32_t other) {
  double sum = 0;
  for (const double rate : kNoiseRates) sum += std::pow(1 - rate, own) * std::pow(rate, other);
  return sum / kNoiseRates.size();
}

struct Site {
  std::uint32_t ref;
  std::uint32_t alt;
  JointGenotypes prior;
  double if_noisy;
};

double log_likelihood(const std::vector<Site>& sites, double contamination, double error) {
  JointGenotypes log_alt{};
  JointGenotypes log_ref{};
  for (int own = 0; own < 3; ++own) {
    for (int other = 0; other < 3; ++other) {
      const double share = ((1 - contamination) * own + contamination * other) / 2;
      const double alt = share * (1 - error) + (1 - share) * error;
      log_alt[own][other] = std::log(alt);
      log_ref[own][other] = std::log1p(-alt);
    }
  }
  double total = 0;
  JointGenotypes chance{};
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const Site& site = sites[i];
    const bool new_depths = i == 0 || sites[i - 1].ref != site.ref || sites[i - 1].alt != site.alt;
    double sum = 0;
    for (int own = 0; own < 3; ++own) {
      for (int other = 0; other < 3; ++other) {
        if (new_depths) {
          chance[own][other] =
              std::exp(site.ref * log_ref[own][other] + site.alt * log_alt[own][other]);
        }
        sum += chance[own][other] * site.prior[own][other];
      }
    }
    total += std::log((1 - kNoisySites) * sum + kNoisySites * site.if_noisy);
  }
  return total;
}

}  // namespace

std::optional<double> estimate_contamination(std::vector<DepthPair> pairs, double error) {
  std::uint64_t read_pairs = 0;
  double dosage = 0;
  double heterozygous = 0;
  for (DepthPair& pair : pairs) {
    if (const std::uint64_t depth = pair.ref + pair.alt; depth > kMaxDepth) {
      pair.alt =
          static_cast<std::uint32_t>((std::uint64_t{pair.alt} * kMaxDepth + depth / 2) / depth);
      pair.ref = kMaxDepth - pair.alt;
    }
    const std::uint64_t depth = std::min(pair.ref + pair.alt, 20U);  // many sites, not one deep one
    read_pairs += depth * (depth - 1) / 2;
    dosage += pair.dosage;
    heterozygous += pair.dosage == 1;
  }
  if (read_pairs < kMinReadPairs) return std::nullopt;
  std::stable_sort(pairs.begin(), pairs.end(), [](const DepthPair& a, const DepthPair& b) {
    return std::tie(a.ref, a.alt) < std::tie(b.ref, b.alt);
  });
  const auto count = static_cast<double>(pairs.size());
  const JointGenotypes unknown =
      FrequencyPrior::fit(dosage / 2 / count, heterozygous / count).joint(0);
  std::vector<Site> sites;
  sites.reserve(pairs.size());
  std::array<double, 3> noisy{};
  for (const DepthPair& pair : pairs) {
    const FrequencyPrior known{std::clamp<double>(pair.frequency, 0.001, 0.999)};
    const JointGenotypes prior = pair.frequency < 0 ? unknown : known.joint(0);
    if (sites.empty() || sites.back().ref != pair.ref || sites.back().alt != pair.alt) {
      noisy = {noisy_chance(pair.ref, pair.alt), std::pow(0.5, pair.ref + pair.alt),
               noisy_chance(pair.alt, pair.ref)};
    }
    double if_noisy = 0;
    for (int own = 0; own < 3; ++own)
      if_noisy += noisy[own] * (prior[own][0] + prior[own][1] + prior[own][2]);
    sites.push_back({pair.ref, pair.alt, prior, if_noisy});
  }

  // Golden-section search, to a hundredth of a point.
  constexpr double kGolden = 0.381966;
  double low = 0;
  double high = 0.5;
  double best = kGolden * high;
  double best_value = log_likelihood(sites, best, error);
  while (high - low > 1e-4) {
    const bool above = high - best > best - low;
    const double trial = best + kGolden * ((above ? high : low) - best);
    const double value = log_likelihood(sites, trial, error);
    if (value > best_value) {
      (above ? low : high) = std::exchange(best, trial);
      best_value = value;
    } else {
      (above ? high : low) = trial;
    }
  }
  return best;
}

}  // namespace snpdex::detail
