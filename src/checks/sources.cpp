#include "checks/sources.hpp"

#include <cmath>
#include <numeric>

namespace snpdex::detail {
namespace {

// More sites add nothing but time.
constexpr std::size_t kMostSitesWeighed = 40'000;
// Sites that are closer are inherited together.
constexpr std::uint64_t kLeastSiteDistance = 1000;
// No site says more than this against a story, since sites also go wrong as a whole.
constexpr double kWrongSites = 0.01;
// In log10. One who is neither is named in one search of 1,000 at most, however many samples there
// are.
constexpr double kOverStrangers = 3;
// Frequencies that are not the samples' own shift the scores by up to this share of a relative's.
constexpr double kMisfitOfKinship = 0.1;
// An even mixture with a parent or a sibling is measured as less than this.
constexpr double kMostOfRelative = 0.35;
// What leaks into a library is far more often a known sample than their unknown relative.
constexpr double kOverKinOfMinor = 0.5;
// A true part's running score all but never falls so low.
constexpr double kHopeless = -8;

using ByGenotype = std::array<double, 3>;
using Sharing = std::array<double, 3>;  // the chances of 0, 1 and 2 chromosomes in common

/// What the other sample is. The last shares chromosomes with the minor person, and the rest with
/// the main one. A close relative has half the same alleles, and so is twice the measured share.
enum Place { kNeither, kMinor, kMinorAtTwice, kKinOfMinor, kPlaces };
struct Story {
  Place place;
  Sharing sharing;
};
constexpr Sharing kAsStrangers{1, 0, 0};
constexpr Sharing kAsSiblings{0.25, 0.5, 0.25};
constexpr Sharing kAsOnePerson{0, 0, 1};

/// The first two are the main and the minor person. Single reads cannot tell a little of someone's
/// DNA from a little kinship with the main person, which a common ancestry gives too. So every
/// degree of it is a story, and only deep reads can show that a relative is the minor person too.
std::vector<Story> all_stories(bool minor_may_be_kin) {
  constexpr int kSteps = 16;
  constexpr double kMostShared = 0.7;  // of the chromosomes: siblings, in an isolated population
  std::vector<Story> stories = {{kNeither, kAsOnePerson}, {kMinor, kAsStrangers}};
  for (int step = 1; step <= kSteps; ++step) {
    const double part = 1.0 * step / kSteps;
    const double each = kMostShared * part;
    stories.push_back({kNeither, {1 - part, part, 0}});
    stories.push_back({kNeither, {(1 - each) * (1 - each), 2 * each * (1 - each), each * each}});
    if (step % 2 == 0)
      stories.push_back({kNeither,
                         {0, 2 - 2 * std::lerp(0.5, kMostShared, part),
                          2 * std::lerp(0.5, kMostShared, part) - 1}});
    if (step % 4 == 0 && minor_may_be_kin)
      stories.push_back({part > 0.5 ? kMinorAtTwice : kMinor, {1 - part, part, 0}});
  }
  if (minor_may_be_kin) stories.push_back({kMinorAtTwice, kAsSiblings});
  stories.push_back({kKinOfMinor, kAsSiblings});
  stories.push_back({kKinOfMinor, {0, 1, 0}});
  return stories;
}

/// By place and chromosomes shared: the chance of the other sample's genotype together with the
/// mixture's reads.
using SiteChances = std::array<std::array<std::array<float, 3>, 3>, kPlaces>;

/// The chances of the reads by the main and then the minor person's genotype: at the measured
/// share, and at twice that.
SiteChances weigh_site(const FrequencyPrior& prior, const JointGenotypes& reads,
                       const JointGenotypes& at_twice) {
  const std::array joints = {prior.joint(0), prior.joint(1), prior.joint(2)};
  double most = std::numeric_limits<double>::min();
  for (const ByGenotype& row : reads) most = std::max(most, std::ranges::max(row));
  SiteChances chances{};
  for (int cell = 0; cell < 9; ++cell) {
    const auto [kin, own] = std::div(cell, 3);
    std::array<double, kPlaces> of_reads = {0, reads[kin][own], at_twice[kin][own], 0};
    for (int g = 0, alts = kin + own; g < 3; ++g) {
      const double third =
          (g == 1 ? 2 : 1) * prior.draws(alts + g, 6 - alts - g) / prior.draws(alts, 4 - alts);
      of_reads[kNeither] += third * reads[kin][g];
      of_reads[kKinOfMinor] += third * reads[g][kin];
    }
    for (int place = 0; place < kPlaces; ++place) {
      for (int shared = 0; shared < 3; ++shared)
        chances[place][shared][own] +=
            static_cast<float>(joints[shared][kin][own] * of_reads[place] / most);
    }
  }
  return chances;
}

class PartFinder {
 public:
  PartFinder(const Run& run, std::size_t sample, double share, std::optional<std::size_t> main)
      : stories_(all_stories(!run.figures[sample].shallow && share <= kMostOfRelative)), run_(run) {
    const GenotypeLikelihoods of_main(run.figures[main.value_or(sample)].model,
                                      Evidence::kMaxDepth);
    ContaminationModel model = run.figures[sample].model;
    std::vector<GenotypeLikelihoods> by_minor;
    for (const double tried : {share, std::min(2 * share, 0.5)}) {
      model.contamination.share = tried;
      for (const double minor : {0.0, 0.5, 1.0})
        by_minor.push_back({model, Evidence::kMaxDepth, {minor}});
    }
    const std::size_t step = run.figures[sample].sites / kMostSitesWeighed + 1;
    std::uint64_t last = 0;
    std::size_t covered = 0;
    for (std::size_t i = 0; i < run.cohort.sites.size(); ++i) {
      const Evidence evidence = run.cohort.samples[sample].evidence[i];
      const CohortSite& site = run.cohort.sites[i];
      if (evidence.empty() || covered++ % step != 0 ||
          (!sites_.empty() && site.locus - last < kLeastSiteDistance))
        continue;
      last = site.locus;
      const Evidence known = main ? run.cohort.samples[*main].evidence[i] : Evidence();
      const ByGenotype before = of_main(known.ref_reads(), known.alt);
      std::array<JointGenotypes, 2> reads{};
      for (std::size_t k = 0; k < by_minor.size(); ++k) {
        const ByGenotype by_main = by_minor[k](evidence.ref_reads(), evidence.alt);
        for (int g = 0; g < 3; ++g) reads[k / 3][g][k % 3] = by_main[g] * before[g];
      }
      sites_.push_back(i);
      chances_.push_back(weigh_site(site.frequency < 0 ? run.model.columns().spectrum
                                                       : FrequencyPrior{std::clamp<double>(
                                                             site.frequency, kRarest, 1 - kRarest)},
                                    reads[0], reads[1]));
    }
  }

  std::optional<Part> try_sample(std::size_t other) const {
    const double needed =
        kOverStrangers +
        std::log10(std::max<double>(static_cast<double>(run_.cohort.samples.size()), 10));
    if (std::ranges::max(scores<true>(other, std::span(stories_).first(2))) < needed)
      return std::nullopt;
    const std::vector<double> all = scores<false>(other, stories_);
    std::array<double, kPlaces> best{};
    for (std::size_t i = 1; i < all.size(); ++i)
      best[stories_[i].place] = std::max(best[stories_[i].place], all[i]);
    const double as_minor = std::max(best[kMinor], best[kMinorAtTwice]);
    const double as_part = std::max(all[0], as_minor);
    if (as_part - (1 + kMisfitOfKinship) * best[kNeither] < needed ||
        as_part < best[kKinOfMinor] + kOverKinOfMinor)
      return std::nullopt;
    return Part{other, as_part - std::max(best[kNeither], best[kKinOfMinor]), as_minor > all[0]};
  }

 private:
  /// In log10 over a stranger's. A screen has only the first two stories, and gives up early.
  template <bool Screen>
  std::vector<double> scores(std::size_t other, std::span<const Story> stories) const {
    constexpr std::size_t kSitesInProduct = 64;
    const GenotypeLikelihoods of_reads(run_.figures[other].model, Evidence::kMaxDepth);
    std::vector<std::optional<ByGenotype>> by_code(Evidence::kCodes);
    std::vector<double> sums(stories.size());
    std::vector<double> products;
    for (std::size_t begin = 0; begin < sites_.size(); begin += kSitesInProduct) {
      products.assign(stories.size(), 1);
      for (std::size_t i = begin; i < std::min(sites_.size(), begin + kSitesInProduct); ++i) {
        const Evidence evidence = run_.cohort.samples[other].evidence[sites_[i]];
        if (evidence.empty()) continue;
        std::optional<ByGenotype>& own = by_code[evidence.code()];
        if (!own) own = of_reads(evidence.ref_reads(), evidence.alt);
        const auto chance = [&](int place, int shared) {
          return std::inner_product(own->begin(), own->end(), chances_[i][place][shared].begin(),
                                    0.0);
        };
        if (chance(kNeither, 0) < std::numeric_limits<double>::min()) continue;
        const double scale = (1 - kWrongSites) / chance(kNeither, 0);
        if constexpr (Screen) {
          products[0] *= kWrongSites + scale * chance(kNeither, 2);
          products[1] *= kWrongSites + scale * chance(kMinor, 0);
          continue;
        }
        std::array<Sharing, kPlaces> ratios{};
        for (int cell = 0; cell < 3 * kPlaces; ++cell)
          ratios[cell / 3][cell % 3] = scale * chance(cell / 3, cell % 3);
        for (std::size_t k = 0; k < stories.size(); ++k)
          products[k] *= std::inner_product(stories[k].sharing.begin(), stories[k].sharing.end(),
                                            ratios[stories[k].place].begin(), kWrongSites);
      }
      for (std::size_t k = 0; k < stories.size(); ++k) sums[k] += std::log10(products[k]);
      if (Screen && std::ranges::max(sums) < kHopeless) break;
    }
    return sums;
  }

  std::vector<Story> stories_;
  const Run& run_;
  std::vector<std::size_t> sites_;
  std::vector<SiteChances> chances_;
};

}  // namespace

std::vector<Part> find_parts(const Run& run, std::size_t sample, double share,
                             std::optional<std::size_t> main) {
  if (run.cohort.samples[sample].ploidy > 2) return {};
  const PartFinder finder(run, sample, share, main);
  std::vector<Part> parts;
  for (std::size_t other = 0; other < run.cohort.samples.size(); ++other) {
    check_cancelled();
    if (other == sample || other == main || run.expected.is_control(other) ||
        run.figures[other].variants_only)
      continue;
    if (const auto part = finder.try_sample(other)) parts.push_back(*part);
  }
  std::ranges::stable_sort(parts, std::greater(),
                           [](const Part& part) { return std::pair(part.is_minor, part.support); });
  return parts;
}

}  // namespace snpdex::detail
