#include "compare/frequencies.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

using Samples = std::span<const CohortSample* const>;

// With fewer, the two samples being compared would pull the estimate their way.
constexpr std::size_t kMinSamplesForFrequency = 50;
// Frequencies that are off by an F of 0.125 make strangers look like half-siblings.
constexpr double kMaxMisfit = 0.04;

/// Frequencies from another population show as too many homozygotes, or too few. The statistic has
/// mean F and variance 1 for a genotype that is known for sure.
bool frequencies_fit(const std::vector<CohortSite>& sites, Samples samples) {
  double sum = 0;
  double squares = 0;
  const std::size_t step = samples.size() / 50 + 1;
  for (std::size_t s = 0; s < samples.size(); s += step) {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const Evidence evidence = samples[s]->evidence[i];
      if (sites[i].frequency < 0 || evidence.empty()) continue;
      const double p = sites[i].frequency;
      if (p < kRarest || p > 1 - kRarest) continue;
      const auto chances = posterior(FrequencyPrior{p}.genotypes(), evidence);
      const double excess = chances[0] * p / (1 - p) - chances[1] + chances[2] * (1 - p) / p;
      sum += excess;
      squares += excess * excess;
    }
  }
  return std::abs(sum) <= std::max(kMaxMisfit * squares, 4 * std::sqrt(squares));
}

void estimate_frequency(CohortSite& site, const std::vector<Evidence>& evidence) {
  double p = 0.3;
  for (int round = 0; round < 8; ++round) {
    const auto prior = FrequencyPrior{p}.genotypes();
    double alts = 0.5;
    for (const Evidence each : evidence) {
      const auto chances = posterior(prior, each);
      alts += chances[1] + 2 * chances[2];
    }
    p = alts / static_cast<double>(2 * evidence.size() + 1);
  }
  site.frequency = static_cast<float>(p);
}

/// The genotypes' shares by expectation-maximisation. These come from within samples, so they do
/// not depend on how the samples are related.
FrequencyPrior fit_spectrum(const std::vector<std::uint64_t>& counts_by_code) {
  const std::array<double, 3> start = FrequencyPrior{0.3, 0.3}.genotypes();
  std::array<double, 3> shares = start;
  for (int round = 0; round < 300; ++round) {
    std::array<double, 3> sums = start;  // worth one site
    double total = 1;
    for (std::size_t code = 1; code < counts_by_code.size(); ++code) {
      if (counts_by_code[code] == 0) continue;
      const auto count = static_cast<double>(counts_by_code[code]);
      const auto chances = posterior(
          shares, {static_cast<std::uint8_t>(code >> 6), static_cast<std::uint8_t>(code & 63)});
      for (int g = 0; g < 3; ++g) sums[g] += count * chances[g];
      total += count;
    }
    for (int g = 0; g < 3; ++g) shares[g] = sums[g] / total;
  }
  return FrequencyPrior::fit(std::clamp(shares[1] / 2 + shares[2], kRarest, 1 - kRarest),
                             shares[1]);
}

}  // namespace

std::array<double, 3> posterior(const std::array<double, 3>& prior, Evidence evidence) {
  std::array<double, 3> chances = evidence.likelihoods();
  double total = 0;
  for (int g = 0; g < 3; ++g) total += chances[g] *= prior[g];
  for (double& chance : chances) chance /= total;
  return chances;
}

bool lacks_reference_calls(const CohortSample& sample) {
  std::size_t covered = 0;
  std::size_t without_alt = 0;
  for (const Evidence evidence : sample.evidence) {
    covered += !evidence.empty();
    without_alt += !evidence.empty() && evidence.alt == 0;
  }
  return covered >= 20 && 50 * without_alt < covered;
}

FrequencyModel settle_frequencies(std::vector<CohortSite>& sites, Samples samples) {
  FrequencyModel model;
  model.distrusted = !frequencies_fit(sites, samples);
  std::vector<std::uint64_t> counts_by_code(Evidence::kCodes);
  std::vector<Evidence> covering;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    if (model.distrusted) sites[i].frequency = -1;
    if (sites[i].frequency >= 0) continue;
    covering.clear();
    for (const CohortSample* sample : samples) {
      if (!sample->evidence[i].empty()) covering.push_back(sample->evidence[i]);
    }
    if (covering.size() >= kMinSamplesForFrequency) {
      estimate_frequency(sites[i], covering);
    } else {
      for (const Evidence evidence : covering) ++counts_by_code[evidence.code()];
    }
  }
  model.spectrum = fit_spectrum(counts_by_code);
  return model;
}

}  // namespace snpdex::detail
