// The estimators of a sample's QC, each on a table of expected counts.
#include "qc/contamination.hpp"
#include "qc/sex.hpp"
#include "qc/summary.hpp"
#include "support.hpp"

namespace snpdex::test::qc {
namespace {

constexpr int kDepth = 30;

/// Adds so many sites in their binomial proportions.
void add_sites(DepthHistogram& table, double sites, double share) {
  share = std::lerp(kUsualBaseError, 1 - kUsualBaseError, share);
  double chance = std::pow(1 - share, kDepth);
  for (int alt = 0; alt <= kDepth;
       chance *= share / (1 - share) * (kDepth - alt) / (alt + 1), ++alt) {
    for (long n = std::lround(sites * chance); n > 0; --n) table.add(kDepth - alt, alt, 0.5);
  }
}

/// 16,000 sites of frequency 0.5. A heterozygote has `minor` of its own reads from one allele.
ContaminationModel fit(double contamination, double minor) {
  DepthHistogram table(kDepth);
  for (const double own : {0.0, minor, 1 - minor, 1.0}) {
    for (const double other : {0.0, 0.5, 0.5, 1.0})
      add_sites(table, 1000, std::lerp(own, other, contamination));
  }
  return fit_contamination(table, {});
}

TEST(Contamination, IsTheOtherPersonsShareOfReads) {
  EXPECT_EQ(fit(0, 0.5).contamination.share, 0);
  for (const double share : {0.02, 0.1, 0.3}) {
    const ContaminationModel model = fit(share, 0.5);
    EXPECT_NEAR(model.contamination.share.value_or(-1), share, 0.003 + share / 20);
    EXPECT_TRUE(model.contamination.is_sure);
    EXPECT_FALSE(model.is_imbalanced());
  }
}

TEST(Contamination, IsNotMadeByLostHeterozygosity) {
  const ContaminationModel model = fit(0, 0.18);
  EXPECT_EQ(model.contamination.share, 0);
  EXPECT_TRUE(model.is_imbalanced());
  EXPECT_GT(model.weights[3], 0.8);
}

TEST(Contamination, IsUnknownFromFewReads) {
  DepthHistogram table(kDepth);
  add_sites(table, 4, 0.1);
  EXPECT_EQ(fit_contamination(table, {}).contamination.share, std::nullopt);
}

TEST(DepthHistogram, ScalesDeepSitesAndCountsTheRarerAllele) {
  DepthHistogram table(10);
  table.add(300, 700, 0.9);
  ASSERT_EQ(table.rows().size(), 1U);
  EXPECT_EQ(std::pair(table.rows()[0].ref, table.rows()[0].alt), std::pair(7U, 3U));
  EXPECT_NEAR(table.frequency(2), 0.1, 1e-9);
}

TEST(GenotypeLikelihoods, AreBinomialButForNoisySites) {
  ContaminationModel model;
  model.error = 0.01;
  const auto [refs, both, alts] = GenotypeLikelihoods(model, 5)(2, 1);
  EXPECT_NEAR(both, 0.125, 1e-12);
  const double noisy = (0.97 * 0.97 * 0.03 + 0.92 * 0.92 * 0.08 + 0.8 * 0.8 * 0.2) / 3;
  EXPECT_NEAR(refs, 0.98 * 0.99 * 0.99 * 0.01 + 0.02 * noisy, 0.0002);
  EXPECT_LT(alts, refs / 20);
}

TEST(Sex, FollowsYOrElseTheHeterozygotesOfX) {
  const ChromosomeCounts autosomes{1000, 30'000, 1000, 300};
  const ChromosomeCounts two_x{100, 3000, 100, 25};
  const ChromosomeCounts one_x{100, 1500, 100, 0};
  const ChromosomeCounts with_y{10, 150, 10, 0};
  const ChromosomeCounts without_y{10, 1, 0, 0};
  const auto sex = [&](ChromosomeCounts x, ChromosomeCounts y) {
    return SexCounts{{autosomes, x, y}}.figures().sex;
  };
  EXPECT_EQ(sex(one_x, with_y), "male");
  EXPECT_EQ(sex(two_x, with_y), "male");  // XXY
  EXPECT_EQ(sex(two_x, without_y), "female");
  EXPECT_EQ(sex(one_x, without_y), "unknown");                  // X0, or a lost Y
  EXPECT_EQ(sex({100, 3000, 100, 0}, {10, 20, 0, 0}), "male");  // RNA
  EXPECT_EQ(sex(one_x, {}), "male");
  EXPECT_EQ(sex(two_x, {}), "female");
  EXPECT_EQ(sex({}, {}), "");
}

TEST(CallCounts, RoundTheBalanceToTheNearestTwentieth) {
  CallCounts counts;
  SiteCall call;
  call.genotype = {0, 1};
  call.depths = {62, 38};
  call.depth = 120;
  counts.add({2, {}, {}, false}, call);
  EXPECT_EQ(counts.balance_histogram[8], 1U);
  EXPECT_EQ(counts.depth_histogram.back(), 1U);
  EXPECT_EQ(counts.heterozygous, 1U);
}

}  // namespace
}  // namespace snpdex::test::qc
