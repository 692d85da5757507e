#include "compare/kinship.hpp"

#include <bit>
#include <cmath>
#include <cstring>
#include <numbers>
#include <unordered_map>

#include "base/pipeline.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

enum Relationship { kSame, kParentChild, kSiblings, kSecondDegree, kStrangers };
// The chances of sharing 0, 1 or 2 chromosomes at a site, with 1% of sites allowed to be wrong.
constexpr std::array<std::array<double, 3>, 5> kSharing = {
    {{0.01, 0, 0.99}, {0.01, 0.99, 0}, {0.25, 0.5, 0.25}, {0.5, 0.5, 0}, {1, 0, 0}}};

// A verdict needs this lead in log10 over the others, so that fewer than 1 in 10^4 are wrong.
constexpr double kDecisive = 4;
// "Unrelated" rules out first-degree relatives; of the second degree, it only has to be likelier.
constexpr double kOverSecondDegree = 1;
// Sites within a kilobase are inherited together and count as one. A few such windows cannot tell
// a person from a relative who shares both haplotypes there.
constexpr unsigned kWindowBits = 10;
constexpr std::uint64_t kMinWindows = 20;

// A factor lies between 0.01 and 10^4, so eight of them fit in a float.
constexpr std::size_t kLanes = 8;
constexpr std::size_t kBlock = 8 * kLanes;
using Floats [[gnu::vector_size(4 * kLanes)]] = float;
using Ints [[gnu::vector_size(4 * kLanes)]] = std::int32_t;

struct Basis {
  std::array<double, 3> prior;
  std::array<double, 3> f1{};
  std::array<double, 3> f2{};

  explicit Basis(const FrequencyPrior& frequency) : prior(frequency.genotypes()) {
    const double mean = prior[1] + 2 * prior[2];
    f1 = {-mean, 1 - mean, 2 - mean};
    f2 = {1 / prior[0], -2 / prior[1], 1 / prior[2]};  // a second difference: blind to 1 and to g
    for (std::array<double, 3>* f : {&f1, &f2}) {
      const double norm = std::sqrt(expect(prior, *f, 2));
      for (double& value : *f) value /= norm;
    }
  }
  static double expect(const std::array<double, 3>& chances, const std::array<double, 3>& f,
                       int power) {
    double sum = 0;
    for (int g = 0; g < 3; ++g) sum += chances[g] * f[g] * (power == 2 ? f[g] : 1);
    return sum;
  }
};

void set_bit(std::vector<std::uint64_t>& bits, std::size_t i) { bits[i / 64] |= 1ULL << i % 64; }

std::uint64_t count_both(const std::vector<std::uint64_t>& a, const std::vector<std::uint64_t>& b) {
  std::uint64_t count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) count += std::popcount(a[i] & b[i]);
  return count;
}

}  // namespace

KinshipModel::KinshipModel(Cohort& cohort, int threads) : profiles_(cohort.samples.size()) {
  std::vector<const CohortSample*> complete;
  for (std::size_t s = 0; s < profiles_.size(); ++s) {
    profiles_[s].variants_only = lacks_reference_calls(cohort.samples[s]);
    if (!profiles_[s].variants_only) complete.push_back(&cohort.samples[s]);
  }
  const FrequencyModel model = settle_frequencies(cohort.sites, complete);
  distrusted_ = model.distrusted;
  add_class(cohort, FrequencyPrior{0.5}, true);  // the constants are the same for any exact value
  add_class(cohort, model.spectrum, false);
  std::unordered_map<std::uint64_t, std::uint32_t> windows;
  for (const std::uint32_t site : columns_) {
    const std::uint64_t window = site == kPadding ? 0 : cohort.sites[site].locus >> kWindowBits;
    window_of_column_.push_back(windows.try_emplace(window, windows.size()).first->second);
  }
  parallel_for(threads, profiles_.size(),
               [&](std::size_t s) { fill_profile(cohort, model.spectrum, s); });
}

void KinshipModel::add_class(const Cohort& cohort, const FrequencyPrior& prior, bool known) {
  SiteClass& added = classes_.emplace_back();
  added.begin = columns_.size();
  for (std::uint32_t site = 0; site < cohort.sites.size(); ++site) {
    if ((cohort.sites[site].frequency >= 0) != known) continue;
    int covering = 0;
    for (std::size_t s = 0; s < cohort.samples.size() && covering < 2; ++s) {
      covering += !cohort.samples[s].evidence[site].empty();
    }
    if (covering == 2) columns_.push_back(site);
  }
  columns_.resize((columns_.size() + kBlock - 1) / kBlock * kBlock, kPadding);
  added.end = columns_.size();

  const Basis basis(prior);
  for (int r = 0; r < kRelationships; ++r) {
    const auto constant = [&](const std::array<double, 3>& f, const std::array<double, 3>& other) {
      double sum = 0;
      for (int shared = 0; shared < 3; ++shared) {
        const JointGenotypes joint = prior.joint(shared);
        for (int g = 0; g < 3; ++g)
          sum += kSharing[r][shared] * f[g] * Basis::expect(joint[g], other, 1);
      }
      return static_cast<float>(sum);
    };
    added.constants[r] = {constant(basis.f1, basis.f1), constant(basis.f1, basis.f2),
                          constant(basis.f2, basis.f2)};
  }
}

void KinshipModel::fill_profile(const Cohort& cohort, const FrequencyPrior& spectrum,
                                std::size_t sample) {
  Profile& profile = profiles_[sample];
  for (auto* values : {&profile.u1, &profile.u2, &profile.certainty})
    values->resize(columns_.size());
  for (auto* bits : {&profile.covered, &profile.only_ref, &profile.only_alt, &profile.windows}) {
    bits->resize(columns_.size() / 64);
  }
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (columns_[i] == kPadding) continue;
    const Evidence evidence = cohort.samples[sample].evidence[columns_[i]];
    if (evidence.empty()) continue;
    const double frequency = cohort.sites[columns_[i]].frequency;
    const Basis basis(frequency < 0 ? spectrum
                                    : FrequencyPrior{std::clamp(frequency, kRarest, 1 - kRarest)});
    const auto chances = posterior(basis.prior, evidence);
    const double u1 = Basis::expect(chances, basis.f1, 1);
    profile.u1[i] = static_cast<float>(u1);
    profile.u2[i] = static_cast<float>(Basis::expect(chances, basis.f2, 1));
    profile.certainty[i] = static_cast<float>(1 - (Basis::expect(chances, basis.f1, 2) - u1 * u1));
    set_bit(profile.covered, i);
    set_bit(profile.windows, window_of_column_[i]);
    const auto& likelihoods = evidence.likelihoods();
    if (likelihoods[1] < 0.05)
      set_bit(likelihoods[0] > likelihoods[2] ? profile.only_ref : profile.only_alt, i);
  }
}

/// Multiplies the sites' factors, moving the exponents into integers as it goes, so that a pair
/// needs no logarithm until the end.
void KinshipModel::accumulate(const SiteClass& sites, const Profile& a, const Profile& b,
                              Sums& sums) {
  std::array<Floats, kRelationships> product;
  std::array<Ints, kRelationships> exponent{};
  product.fill(Floats{} + 1);
  std::array<double, kLanes> covariance{};
  std::array<double, kLanes> information{};
  for (std::size_t block = sites.begin; block < sites.end; block += kBlock) {
    Floats block_covariance{};
    Floats block_information{};
    for (std::size_t i = block; i < block + kBlock; i += kLanes) {
      Floats a1, a2, b1, b2, a_certainty, b_certainty;  // NOLINT(readability-isolate-declaration)
      const auto load = [i](Floats& into, const std::vector<float>& from) {
        std::memcpy(&into, &from[i], sizeof into);
      };
      load(a1, a.u1), load(a2, a.u2), load(a_certainty, a.certainty);
      load(b1, b.u1), load(b2, b.u2), load(b_certainty, b.certainty);
      const Floats linear = a1 * b1;
      const Floats mixed = a1 * b2 + a2 * b1;
      const Floats quadratic = a2 * b2;
      block_covariance += linear;
      block_information += a_certainty * b_certainty;
#pragma GCC unroll 5
      for (int r = 0; r < kRelationships; ++r) {
        const Constants& c = sites.constants[r];
        product[r] *= 1 + c.c11 * linear + c.c12 * mixed + c.c22 * quadratic;
      }
    }
#pragma GCC unroll 5
    for (int r = 0; r < kRelationships; ++r) {
      const auto bits = reinterpret_cast<Ints>(product[r]);
      exponent[r] += (bits >> 23 & 255) - 127;
      product[r] = reinterpret_cast<Floats>((bits & 0x007fffff) | 0x3f800000);
    }
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      covariance[lane] += block_covariance[lane];
      information[lane] += block_information[lane];
    }
  }
  const double strangers = sites.constants[kStrangers].c11;  // not 0 if frequencies are unknown
  for (std::size_t lane = 0; lane < kLanes && sites.begin < sites.end; ++lane) {
    for (int r = 0; r < kRelationships; ++r) {
      sums.log10_likelihood[r] += std::log10(product[r][lane]) +
                                  exponent[r][lane] * (std::numbers::ln2 / std::numbers::ln10);
    }
    sums.covariance += covariance[lane] - strangers * information[lane];
    sums.information += (1 - strangers) * information[lane];
  }
}

PairResult KinshipModel::compare(std::size_t first, std::size_t second) const {
  const Profile& a = profiles_[first];
  const Profile& b = profiles_[second];
  PairResult result;
  Sums sums;
  std::uint64_t windows = 0;
  run_compiled_for(simd_, [&] {
    result.sites = count_both(a.covered, b.covered);
    result.ibs0 = count_both(a.only_ref, b.only_alt) + count_both(a.only_alt, b.only_ref);
    windows = std::min(count_both(a.windows, b.windows), result.sites);
    for (const SiteClass& sites : classes_) accumulate(sites, a, b, sums);
  });
  if (result.sites == 0) return result;

  auto& log = sums.log10_likelihood;
  for (double& value : log)
    value *= static_cast<double>(windows) / static_cast<double>(result.sites);
  result.llr = log[kSame] - log[kStrangers];
  result.kinship = std::clamp(sums.covariance / std::max(sums.information, 0.1) / 2, -0.5, 0.5);
  if (windows < kMinWindows) return result;
  const double first_degree = std::max(log[kParentChild], log[kSiblings]);
  const double related = std::max(first_degree, log[kSecondDegree]);
  const double two_people = std::max(related, log[kStrangers]);
  result.different = two_people - log[kSame] >= kDecisive;
  if (log[kSame] - two_people >= kDecisive) {
    result.verdict = Verdict::kSame;
  } else if (related - std::max(log[kSame], log[kStrangers]) >= kDecisive) {
    // Where a file lists only variants, the shared sites are those at which anyone looks related.
    if (!a.variants_only && !b.variants_only) result.verdict = Verdict::kRelated;
  } else if (log[kStrangers] - std::max(log[kSame], first_degree) >= kDecisive &&
             log[kStrangers] - log[kSecondDegree] >= kOverSecondDegree) {
    result.verdict = Verdict::kUnrelated;
  }
  return result;
}

}  // namespace snpdex::detail
