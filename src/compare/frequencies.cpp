#include "compare/frequencies.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

using Samples = std::vector<const CohortSample*>;

// With fewer, the two samples being compared would pull the estimate their way.
constexpr double kMinSamplesForFrequency = 50;
// More add nothing but time.
constexpr std::size_t kMaxSamples = 500;
// The mean square by which frequencies may miss, over 2pq. Continents differ from the world by up
// to 0.1.
constexpr double kMaxMisfit = 0.25;
// Below this share of the heterozygosity that one frequency for all sites would give, samples are
// inbred or haploid, and say nothing of how frequencies vary.
constexpr double kInbred = 0.1;
constexpr double kUsualSpread = 0.25;
// Frequencies are checked in this many bins of equal width.
constexpr int kBins = 10;
constexpr float kHighestBinned = 0.999F;
// Chance alone adds at most a quarter to the misfit for each bin and copy of a person.
constexpr double kChanceMisfit = kBins * 2 * 0.25;
// Half a sample of frequency 0.5 joins each estimate, so that none is 0 or 1.
constexpr double kPriorSamples = 0.5;
// Ancestry leaves a person at least this share of the highest heterozygosity in a cohort.
constexpr double kUsualShareOfHighest = 0.8;
// A file lists only variants if, of so many sites or more, under one in so many lacks an ALT.
constexpr std::uint32_t kSitesToTellVariantsOnly = 20;
constexpr double kSitesPerReferenceCall = 50;

double alt_share(Evidence evidence) { return 1.0 * evidence.alt / evidence.depth(); }

/// Samples should follow the frequencies with a slope of one, whatever their ploidy or inbreeding.
/// Frequencies of the other allele, or placeholders, do not.
bool frequencies_fit(const std::vector<CohortSite>& sites, const Samples& samples) {
  std::array<double, kBins> counts{};
  std::array<double, kBins> residuals{};
  double expected = 0;
  for (const CohortSample* sample : samples) {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const double p = std::min(sites[i].frequency, kHighestBinned);
      if (p < 0 || sample->evidence[i].empty()) continue;
      ++counts[static_cast<int>(kBins * p)];
      residuals[static_cast<int>(kBins * p)] += alt_share(sample->evidence[i]) - p;
      expected += 2 * p * (1 - p);
    }
  }
  double misfit = 0;
  for (std::size_t bin = 0; bin < counts.size(); ++bin)
    misfit += residuals[bin] * residuals[bin] / std::max(counts[bin], 1.0);
  return misfit <= kMaxMisfit * expected / 2 + kChanceMisfit * static_cast<double>(samples.size());
}

void estimate_frequencies(std::vector<CohortSite>& sites, const Samples& samples) {
  if (static_cast<double>(samples.size()) < kMinSamplesForFrequency) return;
  std::vector<std::array<double, 2>> sums(sites.size());  // samples, and their ALT shares
  for (const CohortSample* sample : samples) {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (sites[i].frequency < 0 && !sample->evidence[i].empty())
        sums[i] = {sums[i][0] + 1, sums[i][1] + alt_share(sample->evidence[i])};
    }
  }
  for (std::size_t i = 0; i < sites.size(); ++i) {
    if (sums[i][0] >= kMinSamplesForFrequency)
      sites[i].frequency =
          static_cast<float>((sums[i][1] + kPriorSamples / 2) / (sums[i][0] + kPriorSamples));
  }
}

/// From heterozygosity within samples, so it does not depend on how they are related. Tumours and
/// duplicates can only lower that, so samples well below the highest are left out.
FrequencyPrior fit_spectrum(const std::vector<CohortSite>& sites, const Samples& samples) {
  struct Sums {
    double weight = 0;
    double heterozygous = 0;
  };
  std::vector<Sums> all;
  double covered = 1;
  double alts = kUsualSiteShare;
  double highest = 0;
  for (const CohortSample* sample : samples) {
    Sums& sums = all.emplace_back();
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const Evidence evidence = sample->evidence[i];
      if (sites[i].frequency >= 0 || evidence.empty()) continue;
      ++covered;
      alts += alt_share(evidence);
      const double weight = 1 - 1.0 / evidence.depth();
      sums.weight += weight;
      if (weight > 0) sums.heterozygous += weight * heterozygosity(evidence, sample->ploidy);
    }
    if (sums.weight > 0)
      highest =
          std::max(highest, (sums.heterozygous - kChanceDeviations * std::sqrt(sums.heterozygous)) /
                                sums.weight);
  }
  Sums pooled{1, kUsualSiteShare};
  for (const Sums& sums : all) {
    if (sums.heterozygous + kChanceDeviations * std::sqrt(sums.heterozygous + 1) <
        kUsualShareOfHighest * highest * sums.weight)
      continue;
    pooled = {pooled.weight + sums.weight, pooled.heterozygous + sums.heterozygous};
  }
  const double mean = std::clamp(alts / covered, kRarest, 1 - kRarest);
  const double seen = pooled.heterozygous / pooled.weight;
  return seen < kInbred * 2 * mean * (1 - mean) ? FrequencyPrior{mean, kUsualSpread}
                                                : FrequencyPrior::fit(mean, seen);
}

}  // namespace

double heterozygosity(Evidence evidence, int ploidy) {
  const double depth = evidence.depth();
  const double differing =
      2.0 * evidence.ref_reads() * evidence.alt / (depth * (depth - (evidence.is_call() ? 0 : 1)));
  // Two reads are of one chromosome one time in `ploidy`.
  return differing * std::max(ploidy, 2) / (std::max(ploidy, 2) - 1);
}

bool lacks_reference_calls(const CohortSample& sample) {
  std::uint32_t covered = 0;
  std::uint32_t without_alt = 0;
  for (const Evidence evidence : sample.evidence) {
    covered += (evidence.ref | evidence.alt) != 0;
    without_alt += (evidence.ref != 0) & (evidence.alt == 0);
  }
  return covered >= kSitesToTellVariantsOnly && kSitesPerReferenceCall * without_alt < covered &&
         sample.ploidy <= 2;
}

FrequencyModel fit_frequencies(Cohort& cohort) {
  Samples samples;
  for (std::size_t s = 0; s < cohort.samples.size(); s += cohort.samples.size() / kMaxSamples + 1) {
    if (!lacks_reference_calls(cohort.samples[s])) samples.push_back(&cohort.samples[s]);
  }
  FrequencyModel model;
  model.distrusted = !frequencies_fit(cohort.sites, samples);
  for (CohortSite& site : cohort.sites) site.frequency = model.distrusted ? -1 : site.frequency;
  estimate_frequencies(cohort.sites, samples);
  model.spectrum = fit_spectrum(cohort.sites, samples);
  return model;
}

}  // namespace snpdex::detail
