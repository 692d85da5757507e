#include "compare/profile.hpp"

#include <cmath>
#include <cstring>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace snpdex::detail {
namespace {

// Sites within a kilobase are inherited together and count as one.
constexpr unsigned kWindowBits = 10;
// At rarer sites, sequencing errors would rival the alleles in the mismatch rate.
constexpr double kCommon = 0.03;
// No genotype is ever ruled out, since sites also go wrong as a whole.
constexpr double kFloor = 0.002;
constexpr double kBeyondDoubt = 0.05;
// Reads that all but surely show both alleles of a heterozygote, and that most often do.
constexpr int kDepthForOneAllele = 8;
constexpr int kDepthForGenotype = 5;
// Shares of heterozygotes that seem to have lost an allele: ancestry can explain the first, and
// above the second the sample is inbred.
constexpr double kLostByAncestry = 0.3;
constexpr double kLostIfInbred = 0.9;
// A polyploid's heterozygotes have every share. By ContaminationModel::kShares.
constexpr std::array kPolyploidWeights = {0.0, 0.0, 0.05, 0.15, 0.35, 0.15, 0.3};
// The share of a sample's sites that must have a frequency, for those to stand for all.
constexpr double kMostSites = 0.9;

/// What one value of Evidence means in one sample.
struct EvidenceLookup {
  enum Mark : std::uint8_t {
    kCovered = 1,
    kOnlyRef = 2,
    kOnlyAlt = 4,
    kOneAllele = 8,
    kBothAlleles = 16
  };

  EvidenceLookup() = default;
  EvidenceLookup(Evidence evidence, const SampleFigures& sample,
                 const GenotypeLikelihoods& of_reads) {
    const int ref = evidence.ref_reads();
    const double depth = evidence.depth();
    std::array<double, 3> chances = of_reads(ref, evidence.alt);
    const double largest = *std::max_element(chances.begin(), chances.end());
    for (int g = 0; g < 3; ++g)
      likelihoods[g] = static_cast<float>(chances[g] = std::max(chances[g] / largest, kFloor));
    const double weight = std::round(Profile::kFullWeight * depth / (depth + 1));
    alt_share = static_cast<std::uint8_t>(std::lround(weight * evidence.alt / depth));
    ref_share = static_cast<std::uint8_t>(weight - alt_share);
    if (depth >= 2) {
      pair_weight =
          static_cast<std::uint8_t>(std::lround(Profile::kFullWeight * (depth - 1) / (depth + 1)));
      differing = static_cast<std::uint8_t>(
          std::lround(pair_weight * heterozygosity(evidence, sample.ploidy)));
    }
    const int minor = std::min<int>(ref, evidence.alt);
    marks = kCovered | (depth >= kDepthForOneAllele && minor == 0 ? kOneAllele : 0) |
            (std::max(chances[0], chances[2]) < kBeyondDoubt ? kBothAlleles : 0);
    // Ancestry alone must not hide every homozygote, so up to a third of lost heterozygotes is let
    // pass.
    const double if_heterozygous =
        chances[1] -
        (minor == 0 && sample.model.weights[0] < kLostByAncestry ? sample.model.weights[0] / 2 : 0);
    if (if_heterozygous < kBeyondDoubt || (minor == 0 && sample.model.weights[0] > kLostIfInbred))
      marks |= chances[0] > chances[2] ? kOnlyRef : kOnlyAlt;
  }

  std::array<float, 3> likelihoods{1, 1, 1};
  std::uint8_t ref_share = 0;
  std::uint8_t alt_share = 0;
  std::uint8_t pair_weight = 0;
  std::uint8_t differing = 0;
  std::uint8_t marks = 0;
};

SampleFigures measure_sample(const Cohort& cohort, const FrequencyPrior& spectrum,
                             const CohortSample& sample, const std::vector<std::uint32_t>& counts) {
  SampleFigures figures;
  figures.ploidy = sample.ploidy;
  figures.variants_only = lacks_reference_calls(sample);
  double read_sites = 0;
  double reads = 0;
  double deep = 0;
  double weight = 0;
  double differing = 0;
  for (std::size_t code = 1; code < counts.size(); ++code) {
    if (counts[code] == 0) continue;
    const Evidence evidence{static_cast<std::uint8_t>(code >> 6),
                            static_cast<std::uint8_t>(code & 63)};
    const double count = counts[code];
    figures.sites += counts[code];
    read_sites += evidence.is_call() ? 0 : count;
    reads += evidence.is_call() ? 0 : count * evidence.depth();
    deep += evidence.depth() >= kDepthForGenotype ? count : 0;
    if (evidence.depth() < 2) continue;
    weight += count;
    differing += count * heterozygosity(evidence, sample.ploidy);
  }
  figures.shallow = 2 * deep < static_cast<double>(figures.sites);
  const auto unread =
      static_cast<double>(std::max(sample.listed_sites, figures.sites) - figures.sites);
  if (read_sites > 0) figures.mean_depth = reads / (read_sites + unread);
  if (sample.measures && sample.measures->mean_depth)
    figures.mean_depth = sample.measures->mean_depth;
  if (weight > 0) figures.heterozygosity = std::min(differing / weight, 1.0);
  if (sample.calls) {
    const auto [all, heterozygous] = *sample.calls;
    figures.heterozygosity =
        all > 0 ? std::optional(static_cast<double>(heterozygous) / static_cast<double>(all))
                : std::nullopt;
  }
  FitOptions options{std::max(sample.ploidy, 2), kUsualBaseError, spectrum, true};
  figures.model.error = options.error;
  if (sample.measures)
    figures.model.contamination = *(options.known = sample.measures->contamination);
  figures.is_mixture = sample.measures && sample.measures->odd_share;
  if (figures.variants_only) return figures;

  DepthHistogram histogram(Evidence::kMaxDepth);
  constexpr std::size_t kModelSites = 5000;
  const std::size_t step = figures.shallow ? 1 : figures.sites / kModelSites + 1;
  for (std::size_t i = 0; i < sample.evidence.size(); i += step) {
    histogram.add(sample.evidence[i].ref_reads(), sample.evidence[i].alt,
                  cohort.sites[i].frequency);
  }
  // A haploid is compared as an inbred diploid, but its contamination is a haploid's.
  if (sample.ploidy == 1 && !options.known)
    options.known = fit_contamination(histogram, {1, options.error}).contamination;
  figures.model = fit_contamination(histogram, options);
  if (read_sites == 0 && !sample.measures) figures.model.contamination = {};
  Contamination& found = figures.model.contamination;
  if (sample.measures && found.share && !found.most) {  // as in the summaries of 0.3.0
    options.known.reset();
    if (const auto most = fit_contamination(histogram, options).contamination.most)
      found.most = std::max(*most, *found.share);
  }
  figures.is_mixture |= found.is_sure && found.share >= kLeastPooled;
  if (sample.ploidy > 2) figures.model.weights = kPolyploidWeights;
  return figures;
}

/// Gathers one bit of each byte.
std::uint64_t bit_of_each(const std::array<std::uint8_t, 64>& bytes, std::size_t bit) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < bytes.size(); i += 8) {
    std::uint64_t eight = 0;
    std::memcpy(&eight, &bytes[i], sizeof eight);
    bits |= (eight >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56 << i;
  }
  return bits;
}

}  // namespace

Basis::Basis(const FrequencyPrior& frequency, int ploidy)
    : prior{frequency.draws(0, ploidy), 0, frequency.draws(ploidy, 0)} {
  for (const int g : {0, 2}) prior[g] = std::max(prior[g], kRarest * kRarest);
  prior[1] = 1 - prior[0] - prior[2];
  const double mean = prior[1] + 2 * prior[2];
  f1 = {-mean, 1 - mean, 2 - mean};
  f2 = {1 / prior[0], -2 / prior[1], 1 / prior[2]};  // a second difference: blind to 1 and to g
  for (std::array<double, 3>* f : {&f1, &f2}) {
    double squares = 0;
    for (int g = 0; g < 3; ++g) squares += prior[g] * (*f)[g] * (*f)[g];
    for (double& value : *f) value /= std::sqrt(squares);
  }
}

Columns::Column Columns::describe(const Basis& basis) {
  Column column{};
  std::copy_n(basis.prior.begin(), 3, column.prior.begin());
  std::copy_n(basis.f1.begin(), 3, column.f1.begin());
  std::copy_n(basis.f2.begin(), 3, column.f2.begin());
  return column;
}

Columns::Columns(const Cohort& cohort, const FrequencyPrior& fitted) : spectrum(fitted) {
  for (const bool known : {true, false}) {
    for (std::uint32_t site = 0; site < cohort.sites.size(); ++site) {
      if ((cohort.sites[site].frequency >= 0) != known) continue;
      int covering = 0;
      for (std::size_t s = 0; s < cohort.samples.size() && covering < 2; ++s)
        covering += !cohort.samples[s].evidence[site].empty();
      if (covering == 2) sites.push_back(site);
    }
    sites.resize((sites.size() + kBlock - 1) / kBlock * kBlock, kPadding);
    if (known) with_frequency = sites.size();
  }
  std::unordered_map<std::uint64_t, std::uint32_t> windows;
  for (const std::uint32_t site : sites) {
    const float p = site == kPadding ? -1 : cohort.sites[site].frequency;
    Column& column = about.emplace_back(describe(
        {p < 0 ? spectrum : FrequencyPrior{std::clamp<double>(p, kRarest, 1 - kRarest)}, 2}));
    column.frequency = p;
    column.is_common = p < 0 || std::min(p, 1 - p) >= kCommon;
    column.window = windows
                        .try_emplace(site == kPadding ? 0 : cohort.sites[site].locus >> kWindowBits,
                                     windows.size())
                        .first->second;
  }
}

void Profile::fill(const Cohort& cohort, const Columns& columns, std::size_t number,
                   const SampleFigures* measured) {
  const CohortSample& sample = cohort.samples[number];
  std::vector<std::uint32_t> counts(Evidence::kCodes);
  for (const Evidence evidence : sample.evidence) ++counts[evidence.code()];
  figures =
      measured != nullptr ? *measured : measure_sample(cohort, columns.spectrum, sample, counts);
  const GenotypeLikelihoods of_reads(figures.model, Evidence::kMaxDepth);
  std::vector<EvidenceLookup> lookups(Evidence::kCodes);
  for (std::size_t code = 1; code < counts.size(); ++code) {
    if (counts[code] > 0)
      lookups[code] = {{static_cast<std::uint8_t>(code >> 6), static_cast<std::uint8_t>(code & 63)},
                       figures,
                       of_reads};
  }
  for (auto* values : {&u1, &u2}) values->resize(columns.size());
  const std::array bytes = {&ref_share, &alt_share, &pair_weight, &differing};
  for (auto* values : bytes) values->resize(columns.size());
  const std::array planes = {&covered, &only_ref, &only_alt, &one_allele, &both_alleles};
  for (auto* bits : planes) bits->assign(columns.size() / 64, 0);
  windows.assign(columns.size() / 64, 0);

  std::array<std::uint64_t, 5>
      sums{};  // weight, pair weight, differing, paired sites, common sites
  double expected = 0;
  double with_frequency = 0;
  std::uint32_t window_word = 0;
  std::uint64_t window_bits = 0;
  for (std::size_t block = 0; block < columns.size(); block += 64) {
    // A block is made on the stack, since a store of a byte could change any vector.
    std::array<std::array<float, 64>, 2> u{};
    std::array<std::array<std::uint8_t, 64>, 4> shares{};
    std::array<std::uint8_t, 64> marks{};
    for (std::size_t i = 0; i < 64 && columns.sites[block + i] != Columns::kPadding; ++i) {
      const Evidence evidence = sample.evidence[columns.sites[block + i]];
      if (evidence.empty()) continue;
      const EvidenceLookup& lookup = lookups[evidence.code()];
      const Columns::Column& column = columns.about[block + i];
      const auto expect = [&](const Columns::Column& basis) {
        std::array<float, 3> chances;
        for (int g = 0; g < 3; ++g) chances[g] = basis.prior[g] * lookup.likelihoods[g];
        const float scale = 1 / (chances[0] + chances[1] + chances[2]);
        u[0][i] = scale *
                  (chances[0] * basis.f1[0] + chances[1] * basis.f1[1] + chances[2] * basis.f1[2]);
        u[1][i] = scale *
                  (chances[0] * basis.f2[0] + chances[1] * basis.f2[1] + chances[2] * basis.f2[2]);
      };
      if (sample.ploidy <= 2) [[likely]] {
        expect(column);
      } else {
        const FrequencyPrior known{std::clamp<double>(column.frequency, kRarest, 1 - kRarest)};
        expect(Columns::describe({column.frequency < 0 ? columns.spectrum : known, sample.ploidy}));
      }
      marks[i] = lookup.marks;
      if (column.window / 64 != window_word)
        windows[std::exchange(window_word, column.window / 64)] |= std::exchange(window_bits, 0);
      window_bits |= std::uint64_t{1} << column.window % 64;
      if (!column.is_common) continue;
      std::tie(shares[0][i], shares[1][i], shares[2][i], shares[3][i]) =
          std::tie(lookup.ref_share, lookup.alt_share, lookup.pair_weight, lookup.differing);
      ++sums[4];
      if (column.frequency < 0) continue;
      ++with_frequency;
      expected += column.prior[1];
    }
    windows[window_word] |= window_bits;
    std::ranges::copy(u[0], &u1[block]);
    std::ranges::copy(u[1], &u2[block]);
    for (std::size_t k = 0; k < shares.size(); ++k) {
      std::ranges::copy(shares[k], &(*bytes[k])[block]);
      sums[std::max<std::size_t>(k, 1) - 1] +=
          std::accumulate(shares[k].begin(), shares[k].end(), 0U);
    }
    sums[3] += 64 - std::count(shares[2].begin(), shares[2].end(), 0);
    for (std::size_t plane = 0; plane < planes.size(); ++plane)
      (*planes[plane])[block / 64] = bit_of_each(marks, plane);
  }
  const double common = std::max<double>(static_cast<double>(sums[4]), 1);
  mean_weight = static_cast<double>(sums[0]) / kFullWeight / common;
  total_pair_weight = static_cast<double>(sums[1]);
  total_differing = static_cast<double>(sums[2]);
  paired_sites = static_cast<double>(sums[3]);
  expected_heterozygosity = with_frequency > kMostSites * common
                                ? std::optional(expected / with_frequency)
                                : std::nullopt;
}

}  // namespace snpdex::detail
