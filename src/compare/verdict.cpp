#include "compare/verdict.hpp"

#include <bit>
#include <cmath>
#include <numbers>

#include "compare/mismatch.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

using Bits = std::vector<std::uint64_t>;
using LogLikelihoods = std::array<double, kRelationships>;

// A verdict needs this margin in log10 over the others, so that fewer than 1 in 10^4 are wrong.
constexpr double kDecisive = 4;
// "Unrelated" rules out first-degree relatives; of the second degree, it only has to be likelier.
constexpr double kOverSecondDegree = 1;
constexpr double kForDegree = 2;
// A few windows cannot tell a person from a relative who shares both haplotypes there.
constexpr std::uint64_t kMinWindows = 20;

/// The kinship of a degree, and its standard deviation between such pairs of people.
struct Expected {
  double mean;
  double spread;
};
constexpr Expected kStranger{0, 0.012};
constexpr Expected kSecond{0.125, 0.022};
constexpr Expected kFirst{0.25, 0.025};
// Siblings stay below the first. Sister lines stay below the second, where one line has 1.
constexpr double kLeastForSame = 0.4;
constexpr double kLeastForSameLine = 0.9;
// The share of each one's heterozygotes that the other may lack. Siblings lack a third or more.
constexpr double kMaxLostByBoth = 0.15;
constexpr double kMinLostSites = 5;
// Kinship below 0 by more standard deviations than this is ancestry, and no further evidence.
constexpr double kMostDeviationsBelow = 3;
// Siblings are opposite homozygotes a quarter as often as strangers; a fifth allows for doubt. If
// that makes so many sites, under a third of them means parent and child.
constexpr double kStrangersOverSiblings = 5;
constexpr double kMinOppositeSites = 12;
constexpr double kSiblingsOverParents = 3;
// Independent mismatches from which two inbred samples are two lines.
constexpr double kMinLineMismatches = 10;

double count_both(const Bits& a, const Bits& b) {
  std::uint64_t count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) count += std::popcount(a[i] & b[i]);
  return static_cast<double>(count);
}

double log_density(double distance, const KinshipEstimate& estimate, double spread) {
  const double variance = estimate.variance + spread * spread;
  return -(distance * distance / variance + std::log(variance)) / 2 / std::numbers::ln10;
}

/// Of the kinship as strangers, and as relatives of the second and of the first degree.
std::array<double, 3> degree_scores(const KinshipEstimate& estimate, const MismatchKinship& kinship,
                                    double allowed_to_strangers) {
  const double scale = kinship.inbred ? 2 : 1;
  const double value =
      std::max(estimate.value, -kMostDeviationsBelow * std::sqrt(estimate.variance));
  return {log_density(std::max(value - allowed_to_strangers, 0.0), estimate, kStranger.spread),
          log_density(value - scale * kSecond.mean, estimate, scale * kSecond.spread),
          log_density(std::max(scale * kFirst.mean - value, 0.0), estimate, scale * kFirst.spread)};
}

bool shows_relatives(const MismatchKinship& kinship) {
  const auto [strangers, second, first] =
      degree_scores(kinship.least, kinship, kinship.by_contamination);
  return !kinship.guessed && std::max(first, second) - strangers >= kDecisive;
}

bool rules_out_relatives(const MismatchKinship& kinship) {
  const auto [strangers, second, first] = degree_scores(kinship.most, kinship, 0);
  return strangers - first >= kDecisive &&
         (kinship.inbred || strangers - second >= kOverSecondDegree);
}

/// A tumour loses its patient's alleles, but gains none. Relatives each have alleles that the other
/// lacks.
bool both_lack_alleles(const Profile& a, const Profile& b) {
  if (a.figures.model.is_imbalanced() || b.figures.model.is_imbalanced()) return false;
  const double shared = count_both(a.both_alleles, b.both_alleles);
  const double lost =
      std::min(count_both(a.both_alleles, b.one_allele), count_both(b.both_alleles, a.one_allele));
  return lost >= kMinLostSites && lost > kMaxLostByBoth * (lost + shared);
}

/// The sites at which siblings would be opposite homozygotes, at the least, given a heterozygosity.
double opposite_if_siblings(const Profile& a, const Profile& b, double h,
                            const PairResult& result) {
  // Among sites where both are homozygous, strangers are opposite at (h²/2) / (1 − 2h + 3h²/2).
  const double homozygous = static_cast<double>(result.ibs0) + count_both(a.only_ref, b.only_ref) +
                            count_both(a.only_alt, b.only_alt);
  return homozygous * h * h / 2 / (1 - 2 * h + 1.5 * h * h) / kStrangersOverSiblings;
}

/// A few hundred sites measure kinship only roughly, but parent and child still stand out: they are
/// never opposite homozygotes, while even second-degree relatives are, half as often as strangers.
bool are_never_opposite(const Profile& a, const Profile& b, const MismatchKinship& kinship,
                        const PairResult& result, double independent) {
  const auto is_plain = [](const SampleFigures& sample) {
    return sample.ploidy == 2 && !sample.shallow && !sample.model.is_imbalanced() &&
           !sample.model.contamination.is_sure;
  };
  return result.ibs0 == 0 && is_plain(a.figures) && is_plain(b.figures) && !kinship.inbred &&
         !kinship.guessed && kinship.least.value > kSecond.mean &&
         kStrangersOverSiblings / 2 * independent *
                 opposite_if_siblings(a, b, kinship.heterozygosity, result) / std::numbers::ln10 >=
             kDecisive;
}

Degree find_degree(const Profile& a, const Profile& b, const MismatchKinship& kinship,
                   const PairResult& result, const LogLikelihoods& log, bool never_opposite) {
  if (kinship.inbred || std::max(a.figures.ploidy, b.figures.ploidy) > 2) return Degree::kUnknown;
  const auto first_over_second = [&](const KinshipEstimate& estimate) {
    const auto scores = degree_scores(estimate, kinship, 0);
    return scores[2] - scores[1];
  };
  if (!never_opposite && first_over_second(kinship.most) <= -kForDegree) return Degree::kSecond;
  if (!never_opposite && first_over_second(kinship.least) < kForDegree) return Degree::kUnknown;
  const auto opposite = static_cast<double>(result.ibs0);
  const double if_siblings = opposite_if_siblings(a, b, kinship.heterozygosity, result);
  if (if_siblings >= kMinOppositeSites)
    return opposite < if_siblings / kSiblingsOverParents ? Degree::kParentChild : Degree::kSiblings;
  const double margin = log[kParentChild] - log[kSiblings];
  return std::abs(margin) < kDecisive ? Degree::kFirst
         : margin > 0                 ? Degree::kParentChild
                                      : Degree::kSiblings;
}

}  // namespace

KinshipModel::KinshipModel(Cohort& cohort)
    : frequencies_(fit_frequencies(cohort)),
      columns_(cohort, frequencies_.spectrum),
      likelihoods_(columns_) {}

PairResult KinshipModel::compare(const Profile& a, const Profile& b) const {
  PairResult result;
  result.mixed = a.figures.is_mixture || b.figures.is_mixture;
  double windows = 0;
  run_compiled_for(simd_, [&] {
    result.sites = static_cast<std::uint64_t>(count_both(a.covered, b.covered));
    result.ibs0 = static_cast<std::uint64_t>(count_both(a.only_ref, b.only_alt) +
                                             count_both(a.only_alt, b.only_ref));
    windows = count_both(a.windows, b.windows);
  });
  if (result.sites == 0) return result;
  const double independent = std::min(windows / static_cast<double>(result.sites), 1.0);
  const std::optional<MismatchKinship> kinship =
      mismatch_kinship(a, b, columns_, independent, simd_);
  // Where a file lists only variants, the shared sites are those at which anyone looks related.
  const bool can_weigh = kinship && !a.figures.variants_only && !b.figures.variants_only;
  const bool strangers = can_weigh && rules_out_relatives(*kinship);
  LogLikelihoods log = likelihoods_.of(a, b, !strangers);
  for (double& value : log) value *= independent;
  result.llr = log[kOnePerson] - log[kStrangers];
  if (kinship) result.kinship = std::clamp(kinship->best / (kinship->inbred ? 2 : 1), -0.5, 0.5);
  if (windows < kMinWindows || result.sites < kMinWindows) return result;
  if (strangers) {
    result.different = result.llr <= -kDecisive || (kinship->inbred && !kinship->guessed);
    if (result.different) result.verdict = Verdict::kUnrelated;
    return result;
  }

  const double first_degree = std::max(log[kParentChild], log[kSiblings]);
  const double over_two_people =
      log[kOnePerson] - std::max({first_degree, log[kSecondDegree], log[kStrangers]});
  result.different = over_two_people <= -kDecisive;
  bool may_be_same = true;
  if (can_weigh &&
      kinship->inbred) {  // the likelihoods take homozygosity for a loss, and are too lenient
    const double mismatches = (1 - kinship->most.value) * kinship->heterozygosity *
                              std::min<double>(windows, static_cast<double>(result.sites));
    may_be_same = kinship->most.value >= kLeastForSameLine;
    result.different = kinship->most.value < 2 * kLeastForSame && mismatches >= kMinLineMismatches;
  } else if (can_weigh) {
    may_be_same = kinship->most.value + kChanceDeviations * std::sqrt(kinship->most.variance) >=
                      kLeastForSame &&
                  !both_lack_alleles(a, b);
  }
  const bool never_opposite = can_weigh && are_never_opposite(a, b, *kinship, result, independent);
  if (over_two_people >= kDecisive && may_be_same) {
    result.verdict = Verdict::kSame;
  } else if (can_weigh && result.different && (never_opposite || shows_relatives(*kinship))) {
    result.verdict = Verdict::kRelated;
    result.degree = find_degree(a, b, *kinship, result, log, never_opposite);
  } else if (log[kStrangers] - std::max(log[kOnePerson], first_degree) >= kDecisive &&
             log[kStrangers] - log[kSecondDegree] >= kOverSecondDegree &&
             (!can_weigh || kinship->least.value < kSecond.mean)) {
    // On a small panel the frequencies add power, and wrong ones can only make strangers
    // look related.
    result.verdict = Verdict::kUnrelated;
  }
  return result;
}

}  // namespace snpdex::detail
