#include "compare/mismatch.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include <cmath>
#include <numeric>

namespace snpdex::detail {
namespace {

// Stretches of the genome whose scatter shows how far linkage inflates the variance.
constexpr std::size_t kStretches = 16;
// The least heterozygosity of any human population, over that expected from the world's
// frequencies.
constexpr double kLeastByAncestry = 0.72;
// Ratios of two samples' heterozygosity: ancestry explains the first, and only a loss the second.
constexpr double kUsualRatio = 1.15;
constexpr double kLossRatio = 1.35;
constexpr double kInbredHeterozygosity = 0.12;
// Variances, each over the number of heterozygous sites. Of a sample's heterozygosity: from drawing
// the sites, and from drawing two reads at each.
constexpr double kVarianceOfSites = 0.6;
constexpr double kVarianceOfReadPairs = 1.5;
// Of kinship: from drawing the genotypes of outbred and of inbred samples, and one read of each.
constexpr double kVarianceOfGenotypes = 0.36;
constexpr double kVarianceOfLines = 0.6;
constexpr double kVarianceOfReads = 0.3;
// A heterozygosity is measured if its relative variance is below the first, and can show inbreeding
// below the second.
constexpr double kMeasuredVariance = 0.02;
constexpr double kRoughVariance = 0.2;
// Standard deviations that chance may give to the ratio of two heterozygosities.
constexpr double kRatioDeviations = 3;
// Floors that keep quotients finite: of heterozygosity in a variance, in a ratio and in kinship,
// and of a relative variance.
constexpr double kLeastInVariance = 0.02;
constexpr double kLeastInRatio = 1e-6;
constexpr double kLeastInKinship = 1e-4;
constexpr double kLeastVariance = 1e-3;

constexpr std::size_t kChunk = std::size_t{1} << 16;  // columns whose sums fit in 32 bits

struct Sums {
  double mismatch = 0;
  double weight = 0;
  std::array<double, 2> differing{};  // each sample's own, where the other has weight
  std::array<double, 2> pair_weight{};

  void add(const Sums& other) {
    mismatch += other.mismatch;
    weight += other.weight;
    for (const int i : {0, 1})
      differing[i] += other.differing[i], pair_weight[i] += other.pair_weight[i];
  }
  double rate() const { return mismatch / std::max(weight, 1.0); }
  double heterozygosity() const {
    return (differing[0] + differing[1]) / std::max(pair_weight[0] + pair_weight[1], 1.0);
  }
};

Sums sum_columns(const Profile& a, const Profile& b, std::size_t begin, std::size_t end) {
  Sums total;
  for (; begin < end; begin += kChunk) {
    std::array<std::int32_t, 7> s{};
    for (std::size_t i = begin; i < std::min(end, begin + kChunk); ++i) {
      const std::int16_t a_ref = a.ref_share[i];
      const std::int16_t a_alt = a.alt_share[i];
      const std::int16_t b_ref = b.ref_share[i];
      const std::int16_t b_alt = b.alt_share[i];
      const auto a_weight = static_cast<std::int16_t>(a_ref + a_alt);
      const auto b_weight = static_cast<std::int16_t>(b_ref + b_alt);
      s[0] += a_ref * b_alt;
      s[1] += a_alt * b_ref;
      s[2] += a_weight * b_weight;
      s[3] += std::int16_t{a.differing[i]} * b_weight;
      s[4] += std::int16_t{b.differing[i]} * a_weight;
      s[5] += std::int16_t{a.pair_weight[i]} * b_weight;
      s[6] += std::int16_t{b.pair_weight[i]} * a_weight;
    }
    total.add({1.0 * s[0] + s[1], 1.0 * s[2], {1.0 * s[3], 1.0 * s[4]}, {1.0 * s[5], 1.0 * s[6]}});
  }
  return total;
}

#if defined(__x86_64__)
[[gnu::target("avx2")]] __m256i load_bytes(const std::vector<std::uint8_t>& bytes, std::size_t at) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&bytes[at]));
}

/// Adds the products of 32 bytes to eight sums. The `small` ones are at most Profile::kFullWeight.
[[gnu::target("avx2")]] void add_products(__m256i& sums, __m256i any, __m256i small) {
  const __m256i pairs = _mm256_maddubs_epi16(any, small);
  sums = _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

[[gnu::target("avx2")]] double total_of(__m256i sums) {
  std::array<std::int32_t, 8> lanes{};
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(lanes.data()), sums);
  return static_cast<double>(std::accumulate(lanes.begin(), lanes.end(), std::int64_t{0}));
}

/// As sum_columns, for whole blocks of columns.
[[gnu::target("avx2")]] Sums sum_columns_avx2(const Profile& a, const Profile& b, std::size_t begin,
                                              std::size_t end) {
  Sums total;
  for (; begin < end; begin += kChunk) {
    __m256i s[6] = {};
    for (std::size_t i = begin; i < std::min(end, begin + kChunk); i += 32) {
      const __m256i a_ref = load_bytes(a.ref_share, i);
      const __m256i a_alt = load_bytes(a.alt_share, i);
      const __m256i b_ref = load_bytes(b.ref_share, i);
      const __m256i b_alt = load_bytes(b.alt_share, i);
      const __m256i a_weight = _mm256_add_epi8(a_ref, a_alt);
      const __m256i b_weight = _mm256_add_epi8(b_ref, b_alt);
      add_products(s[0], a_ref, b_alt);
      add_products(s[0], a_alt, b_ref);
      add_products(s[1], a_weight, b_weight);
      add_products(s[2], load_bytes(a.differing, i), b_weight);
      add_products(s[3], load_bytes(b.differing, i), a_weight);
      add_products(s[4], load_bytes(a.pair_weight, i), b_weight);
      add_products(s[5], load_bytes(b.pair_weight, i), a_weight);
    }
    total.add({total_of(s[0]),
               total_of(s[1]),
               {total_of(s[2]), total_of(s[3])},
               {total_of(s[4]), total_of(s[5])}});
  }
  return total;
}
#else
constexpr auto sum_columns_avx2 = sum_columns;
#endif

struct Heterozygosity {
  double value = 0;
  double relative_variance = 1;
};

Heterozygosity own_heterozygosity(const Profile& own, const Profile& other, double differing,
                                  double pair_weight) {
  // A shallow sample's sites are a random draw, so all of this one's may be used.
  const bool all_sites = other.figures.shallow;
  if (all_sites)
    std::tie(differing, pair_weight) = std::pair(own.total_differing, own.total_pair_weight);
  if (pair_weight == 0) return {};
  const double mixed = own.figures.model.contamination.share.value_or(0);
  const double value = differing / pair_weight / (1 + 2 * mixed * (1 - mixed));
  const double mean_weight = own.total_pair_weight / own.paired_sites;
  const double sites =
      pair_weight / mean_weight / (all_sites ? 1 : other.mean_weight * Profile::kFullWeight);
  // Two reads of a heterozygote differ half the time, which doubles the variance; many always show
  // it.
  return {value, (all_sites ? kVarianceOfSites : 0) / (sites * std::max(value, kLeastInVariance)) +
                     kVarianceOfReadPairs * (1 - mean_weight / Profile::kFullWeight) /
                         (sites * std::max(value, kLeastInVariance))};
}

/// The variance of the kinship that the stretches' scatter shows.
double scatter(const std::array<Sums, kStretches>& stretches, const Sums& all,
               double heterozygosity) {
  double squares = 0;
  for (const Sums& stretch : stretches) {
    const double local = all.heterozygosity() > heterozygosity / 2
                             ? stretch.heterozygosity() / all.heterozygosity()
                             : 1;
    const double residual =
        (stretch.rate() - all.rate() * local) * stretch.weight / all.weight / heterozygosity;
    squares += residual * residual;
  }
  return squares;
}

}  // namespace

std::optional<MismatchKinship> mismatch_kinship(const Profile& a, const Profile& b,
                                                const Columns& columns, double independent,
                                                Simd simd) {
  std::array<Sums, kStretches> stretches;
  Sums all;
  const auto sum = simd == Simd::kPortable ? sum_columns : sum_columns_avx2;
  const std::size_t blocks = columns.size() / Columns::kBlock;
  for (std::size_t i = 0; i < kStretches; ++i) {
    all.add(stretches[i] = sum(a, b, blocks * i / kStretches * Columns::kBlock,
                               blocks * (i + 1) / kStretches * Columns::kBlock));
  }
  if (all.weight == 0) return std::nullopt;
  const double reliability = a.mean_weight * b.mean_weight;
  const double sites =
      independent * all.weight / (reliability * Profile::kFullWeight * Profile::kFullWeight);

  Heterozygosity high = own_heterozygosity(a, b, all.differing[0], all.pair_weight[0]);
  Heterozygosity low = own_heterozygosity(b, a, all.differing[1], all.pair_weight[1]);
  if (low.value > high.value) std::swap(low, high);
  // Were the two the same, the higher would rest on fewer heterozygotes than it seems to.
  const double noise = std::sqrt(2 * high.relative_variance + low.relative_variance);
  const double ratio =
      high.value / std::max(low.value, kLeastInRatio) / (1 + kRatioDeviations * noise);
  const double trust_in_high =
      std::clamp(low.relative_variance + kLeastVariance, 0.0, 1.0) /
      (low.relative_variance + high.relative_variance + 2 * kLeastVariance);
  const double share =
      std::lerp(std::min(trust_in_high, 1.0), 1.0,
                std::clamp((ratio - kUsualRatio) / (kLossRatio - kUsualRatio), 0.0, 1.0));
  Heterozygosity least{
      std::lerp(low.value, high.value, share),
      share * share * high.relative_variance + (1 - share) * (1 - share) * low.relative_variance};
  Heterozygosity most = least;

  const std::optional<double> known =
      (a.figures.sites < b.figures.sites ? a : b).expected_heterozygosity;
  const double expected = known.value_or(columns.spectrum.genotypes()[1]);
  const bool measured = least.relative_variance < kMeasuredVariance;
  MismatchKinship out{};
  out.inbred =
      high.relative_variance < kRoughVariance && high.value < kInbredHeterozygosity * expected;
  out.guessed = !known && (out.inbred || !measured);
  const auto may_understate = [](const SampleFigures& sample) {
    return sample.shallow || (sample.ploidy == 2 && sample.model.is_imbalanced());
  };
  const bool too_low =
      least.value <
      kLeastByAncestry * expected * (1 - kChanceDeviations * std::sqrt(least.relative_variance));
  if (out.inbred || !measured || (known && too_low)) least = {kLeastByAncestry * expected, 0};
  if (out.inbred || !measured ||
      (known && (too_low || (may_understate(a.figures) && may_understate(b.figures))))) {
    const bool higher =
        measured &&
        most.value > expected * (1 + kChanceDeviations * std::sqrt(most.relative_variance));
    if (!higher) most = {expected, 0};
  }

  const double own_a = 1 - a.figures.model.contamination.share.value_or(0);
  const double own_b = 1 - b.figures.model.contamination.share.value_or(0);
  // A polyploid's kinship with itself is 1 / ploidy; it is scaled to a diploid's.
  const double polyploid = std::max(std::min(a.figures.ploidy, b.figures.ploidy), 2) / 2.0;
  const double scale = polyploid / (own_a * own_b);
  const auto estimate = [&](Heterozygosity h) {
    const double value = std::max(h.value, kLeastInKinship);
    // Sampling the genotypes, and then the reads. Inbred lines have one chromosome to draw from.
    const double by_chance =
        (out.inbred ? kVarianceOfLines
                    : kVarianceOfGenotypes / polyploid + kVarianceOfReads * (1 - reliability)) /
        (sites * value);
    const double rate = all.rate() / value;
    return KinshipEstimate{
        scale * (1 - rate),
        scale * scale * (by_chance + std::min(rate * rate, 1.0) * h.relative_variance)};
  };
  out.least = estimate(least);
  out.most = estimate(most);
  out.least.variance =
      std::max(out.least.variance,
               scale * scale * scatter(stretches, all, std::max(least.value, kLeastInKinship)));
  out.best = out.least.variance < out.most.variance / 2 ? out.least.value : out.most.value;
  out.heterozygosity = most.value;
  out.by_contamination = (own_a * (1 - own_b) + own_b * (1 - own_a)) / (2 * own_a * own_b);
  return out;
}

}  // namespace snpdex::detail
