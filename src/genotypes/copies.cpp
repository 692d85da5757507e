#include "genotypes/copies.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "base/parameters.hpp"

namespace snpdex::detail {
namespace {

// A PL from which no frequency leaves a doubt of one in a thousand.
constexpr std::int32_t kSurePl = 60;
// The probability that a read which was placed in a repeat is of another copy all the same.
constexpr double kMisplaced = 0.05;
// From these certainties an imputed genotype is a call, and one from a PL without a prior.
constexpr double kLeastImputedCertainty = 0.7999;
constexpr double kLeastReadCertainty = 0.99;

/// `weight(g, a, b)` is that of genotype number g, with the alleles a and b.
template <class Weight>
std::optional<Copies> from_genotypes(Copies::Basis basis, std::size_t count, std::size_t alleles,
                                     std::size_t allele, Weight&& weight) {
  std::array<double, 3> sums{};
  for_each_genotype(count, alleles, [&](std::size_t g, std::size_t a, std::size_t b) {
    sums[(a == allele ? 1 : 0) + (b == allele ? 1 : 0)] += weight(g, a, b);
  });
  const double all = sums[0] + sums[1] + sums[2];
  return all > 0 ? std::optional(Copies{basis, sums[1] / all, sums[2] / all}) : std::nullopt;
}

/// With the surest probabilities that fit.
Copies from_stated(Copies::Basis basis, double copies) {
  return {basis, 1 - std::abs(copies - 1), std::max(copies - 1, 0.0), copies};
}

std::optional<Copies> from_call(Site& site, std::size_t sample, std::size_t allele) {
  const Site::Counts call = site.call(sample);
  if (call.empty()) return std::nullopt;
  return from_stated(
      Copies::kCall,
      2.0 * static_cast<double>(std::ranges::count(call, static_cast<std::int32_t>(allele))) /
          static_cast<double>(call.size()));
}

std::optional<Copies> from_dosages(Site& site, std::size_t sample, std::size_t allele) {
  const Site::Reals alts = site.dosages(sample);
  if (alts.empty() || alts.size() != site.alts.size()) return std::nullopt;
  const double all = std::accumulate(alts.begin(), alts.end(), 0.0);
  const int ploidy = site.ploidy(sample);
  // Some imputers give a haploid up to 1, and others up to 2.
  const double scale = ploidy == 1 && all <= 1 ? 2 : ploidy > 2 ? 2.0 / ploidy : 1;
  const double copies = allele == 0             ? 2 - scale * all
                        : allele <= alts.size() ? scale * alts[allele - 1]
                                                : 0;
  return from_stated(Copies::kImputation, std::clamp(copies, 0.0, 2.0));
}

/// The other alleles share the rest of the frequency, with most of it for REF, or for the first ALT
/// if REF is the one counted.
std::optional<Copies> from_likelihoods(Site& site, std::size_t sample, std::size_t allele,
                                       std::optional<double> frequency) {
  const Site::Counts phreds = site.phred_likelihoods(sample);
  if (phreds.empty()) return std::nullopt;
  if (std::ranges::count_if(phreds, [](std::int32_t phred) { return phred < kSurePl; }) == 1) {
    if (const auto called = from_call(site, sample, allele)) return called;
  }
  const double unknown = allele == 0 ? 1 - kUnknownFrequency : kUnknownFrequency;
  const double own = std::clamp(frequency >= 0 ? frequency.value_or(0) : unknown,
                                kUnlistedFrequency, 1 - kUnlistedFrequency);
  const auto prior = [&](std::size_t a) {
    return a == allele ? own : (1 - own) * (a == (allele == 0 ? 1 : 0) ? 1 : kUnlistedFrequency);
  };
  const std::size_t alleles = site.alts.size() + 1;
  const std::int32_t least = std::ranges::min(phreds);
  return from_genotypes(
      Copies::kReads, phreds.size(), alleles, allele,
      [&](std::size_t g, std::size_t a, std::size_t b) {
        const double likelihood = std::exp((least - phreds[g]) * (std::numbers::ln10 / 10));
        return !frequency ? likelihood
                          : likelihood * prior(a) * (phreds.size() == alleles ? 1 : prior(b)) *
                                (a == b ? 1 : 2);
      });
}

/// In a repeat, the reads of one allele may be the only ones that can be placed. So however many
/// they are, they show no more than one read does.
std::optional<Copies> from_repeat(Site& site, std::size_t sample, std::size_t allele,
                                  double frequency) {
  const Site::Counts reads = site.depths_in_repeat(sample);
  if (reads.size() != 2 || site.alts.size() != 1 || frequency < 0 || site.ploidy(sample) != 2)
    return std::nullopt;
  const double alt = allele == 1 ? frequency : 1 - frequency;
  const std::array priors = {(1 - alt) * (1 - alt), 2 * alt * (1 - alt), alt * alt};
  constexpr std::array kAltShares = {kMisplaced, 0.5, 1 - kMisplaced};
  return from_genotypes(Copies::kReads, 3, 2, allele, [&](std::size_t g, std::size_t, std::size_t) {
    return priors[g] * (reads[0] > 0 ? 1 - kAltShares[g] : 1) * (reads[1] > 0 ? kAltShares[g] : 1);
  });
}

}  // namespace

std::optional<Copies> copies_of(Site& site, std::size_t sample, std::size_t allele,
                                std::optional<double> frequency) {
  const std::span<const double> given = site.probabilities(sample);
  std::optional<Copies> copies =
      from_genotypes(Copies::kImputation, given.size(), site.alts.size() + 1, allele,
                     [&](std::size_t g, std::size_t, std::size_t) { return given[g]; });
  if (!copies) copies = from_dosages(site, sample, allele);
  if (!copies) copies = from_likelihoods(site, sample, allele, frequency);
  if (!copies) copies = from_call(site, sample, allele);
  return copies ? copies : from_repeat(site, sample, allele, frequency.value_or(-1));
}

std::optional<std::pair<int, int>> implied_call(Site& site, std::size_t sample) {
  if (const std::span<const double> given = site.probabilities(sample);
      site.alts.size() == 1 && !given.empty()) {
    const auto best = std::ranges::max_element(given);  // of any ploidy
    if (*best < kLeastImputedCertainty) return std::nullopt;
    return std::pair(static_cast<int>(best - given.begin()), static_cast<int>(given.size()) - 1);
  }
  const std::optional<Copies> copies = copies_of(site, sample, 1, std::nullopt);
  if (site.alts.size() != 1 || !copies ||
      copies->certainty() <
          (copies->basis == Copies::kReads ? kLeastReadCertainty : kLeastImputedCertainty))
    return std::nullopt;
  return std::pair(static_cast<int>(std::lround(copies->expected())), 2);
}

}  // namespace snpdex::detail
