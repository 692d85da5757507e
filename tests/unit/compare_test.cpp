// The estimators of `compare`, each on a table whose answer can be worked out by hand.
#include "checks/diagnosis.hpp"
#include "checks/pedigree.hpp"
#include "compare/ancestry.hpp"
#include "compare/mismatch.hpp"
#include "compare/verdict.hpp"
#include "support.hpp"

namespace snpdex::test::comparing {
namespace {

using Genotypes = std::vector<int>;

/// Calls at sites a megabase apart, all of one frequency.
Cohort cohort_of(const std::vector<Genotypes>& people, float frequency) {
  Cohort cohort;
  cohort.contigs["1"] = 0;
  for (std::uint32_t i = 0; i < people[0].size(); ++i) {
    cohort.sites.push_back({cohort_locus(0, 1'000'000ULL * (i + 1)), 0, 2, frequency});
    cohort.numbers.insert(cohort.sites.back().locus, i);
  }
  for (const Genotypes& person : people) {
    CohortSample& sample = cohort.samples.emplace_back();
    sample.name = sample.label = sample.shown =
        concat(static_cast<char>('a' + cohort.samples.size() - 1));
    for (const int alts : person) sample.evidence.push_back(Evidence::from_call(alts, 2));
  }
  return cohort;
}

/// Each way of drawing four chromosomes at a frequency of 0.5, a hundred times over. A person is
/// the two chromosomes whose bits are in `mask`.
Genotypes person(unsigned mask) {
  Genotypes genotypes;
  for (unsigned site = 0; site < 1600; ++site) genotypes.push_back(std::popcount(site & mask));
  return genotypes;
}

/// Two people whose sites share these numbers of chromosomes by descent, in turn.
struct Pair {
  explicit Pair(const std::vector<int>& shared)
      : cohort(cohort_of({person(3), relative(shared)}, 0.5F)), model(cohort) {
    for (const int i : {0, 1}) profiles[i].fill(cohort, model.columns(), i);
  }
  static Genotypes relative(const std::vector<int>& shared) {
    const std::array sources = {person(12), person(5), person(3)};
    Genotypes genotypes;
    for (std::size_t i = 0; i < sources[0].size(); ++i)
      genotypes.push_back(sources[shared[i / 16 % shared.size()]][i]);
    return genotypes;
  }
  PairResult compare() const { return model.compare(profiles[0], profiles[1]); }

  Cohort cohort;
  KinshipModel model;
  std::array<Profile, 2> profiles;
};

TEST(Heterozygosity, IsTwiceTheShareOfReadPairsThatDiffer) {
  EXPECT_DOUBLE_EQ(heterozygosity({3, 1}, 2), 2 * 3.0 / 6);
  EXPECT_DOUBLE_EQ(heterozygosity({5, 0}, 2), 0);
  EXPECT_DOUBLE_EQ(heterozygosity(Evidence::from_call(1, 2), 2), 1);
  EXPECT_DOUBLE_EQ(heterozygosity(Evidence::from_call(1, 4), 4), 3.0 / 6);
}

TEST(FrequencyPrior, GivesHardyWeinbergWithWrightsF) {
  const auto [refs, both, alts] = FrequencyPrior{0.2, 0.25}.genotypes();
  EXPECT_NEAR(both, 2 * 0.2 * 0.8 * 0.75, 1e-12);
  EXPECT_NEAR(alts, 0.04 + 0.16 * 0.25, 1e-12);
  EXPECT_NEAR(refs + both + alts, 1, 1e-12);
  EXPECT_NEAR(FrequencyPrior::fit(0.2, both).spread, 0.25, 1e-12);
  EXPECT_EQ(FrequencyPrior{0.2}.joint(1)[0][2], 0);
  EXPECT_NEAR(FrequencyPrior{0.2}.joint(1)[1][1], 0.2 * 0.8, 1e-12);
}

TEST(Basis, IsOrthonormalUnderThePrior) {
  const Basis basis({0.3}, 2);
  const auto mean = [&](auto& f, auto& other) {
    double sum = 0;
    for (int g = 0; g < 3; ++g) sum += basis.prior[g] * f[g] * other[g];
    return sum;
  };
  const std::array one = {1.0, 1.0, 1.0};
  for (const double product : {mean(one, basis.f1), mean(one, basis.f2), mean(basis.f1, basis.f2)})
    EXPECT_NEAR(product, 0, 1e-12);
  for (const double square : {mean(basis.f1, basis.f1), mean(basis.f2, basis.f2)})
    EXPECT_NEAR(square, 1, 1e-12);
}

TEST(Kinship, IsAQuarterOfTheChromosomesShared) {
  for (const std::vector<int>& shared : {std::vector{0}, {0, 1}, {1}, {0, 1, 1, 2}, {2}}) {
    const Pair pair(shared);
    const double expected =
        std::accumulate(shared.begin(), shared.end(), 0.0) / 4 / static_cast<double>(shared.size());
    const auto estimate = [&](Simd simd) {
      return mismatch_kinship(pair.profiles[0], pair.profiles[1], pair.model.columns(), 1, simd)
          .value()
          .best;
    };
    EXPECT_NEAR(estimate(Simd::kPortable), expected, 0.005);
    EXPECT_EQ(estimate(simd_level()), estimate(Simd::kPortable));
  }
}

TEST(Likelihoods, AreThoseOfTheJointGenotypes) {
  const Pair pair({2});
  const auto logs = Likelihoods(pair.model.columns()).of(pair.profiles[0], pair.profiles[1], true);
  // Given a chromosome in common, a homozygote is twice as likely, and a heterozygote as likely.
  // Given both, they are four times and twice as likely. Doubt about each call takes a little off.
  EXPECT_NEAR(logs[kStrangers], 0, 0.01);
  EXPECT_NEAR(logs[kParentChild] / 800, std::log10(0.01 + 0.99 * 2), 0.015);
  EXPECT_NEAR(logs[kOnePerson] / 800, std::log10(4 * 2), 0.03);
  EXPECT_NEAR(logs[kSiblings] / 800, std::log10(2.25 * 1.25), 0.02);
}

TEST(Verdict, FollowsTheSharing) {
  const auto verdict = [](const std::vector<int>& shared) {
    const PairResult result = Pair(shared).compare();
    return concat(verdict_name(result.verdict), ' ', degree_name(result.degree), ' ', result.ibs0);
  };
  EXPECT_EQ(verdict({2}), "same . 0");
  EXPECT_EQ(verdict({1}), "related parent_child 0");
  EXPECT_EQ(verdict({0, 1, 1, 2}), "related siblings 50");
  EXPECT_EQ(verdict({0, 1}), "related second 100");
  EXPECT_EQ(verdict({0}), "unrelated . 200");
}

TEST(Frequencies, AreDroppedIfTheyDoNotFitAndEstimatedInALargeCohort) {
  Cohort fitting = cohort_of({person(3), person(12)}, 0.5F);
  EXPECT_FALSE(fit_frequencies(fitting).distrusted);
  Cohort unfit = cohort_of({person(3), person(12)}, 0.05F);
  const FrequencyModel model = fit_frequencies(unfit);
  EXPECT_TRUE(model.distrusted);
  EXPECT_NEAR(model.spectrum.mean, 0.5, 0.001);
  EXPECT_NEAR(model.spectrum.spread, 0, 0.001);

  std::vector<Genotypes> people(60, {0, 1});
  std::fill_n(people.begin(), 15, Genotypes{2, 1});
  Cohort large = cohort_of(people, -1);
  fit_frequencies(large);
  EXPECT_FLOAT_EQ(large.sites[0].frequency, 15.25 / 60.5);
  EXPECT_FLOAT_EQ(large.sites[1].frequency, 0.5);
}

TEST(Ancestry, FindsTheMixtureOfTwoPopulationsNearOrFarApart) {
  // The mixed sample has the ALT on 30% of its chromosomes: 0.75 of A's share and 0.25 of B's.
  for (const char* frequencies : {"A_AF=0.2;B_AF=0.6", "A_AF=0.1;B_AF=0.9"}) {
    Genotypes mixed;
    std::string text = "##fileformat=VCFv4.2\n";
    for (const char* name : {"A", "B"})
      append(text, "##INFO=<ID=", name, "_AF,Number=A,Type=Float,Description=\"\">\n");
    text += kVcfColumns;
    for (int i = 0; i < 200; ++i) {
      mixed.push_back(i % 5 < 3 ? 1 : 0);
      append(text, "1\t", 1'000'000 * (i + 1), "\t.\tA\tG\t.\t.\t", frequencies, '\n');
    }
    const Cohort cohort = cohort_of({mixed}, -1);
    const auto [likeliest, shares] =
        Ancestry(Folder().write("p.vcf", text), cohort).estimate(cohort.samples[0]);
    EXPECT_EQ(likeliest, 0U);
    EXPECT_NEAR(shares.at(0), 0.75, 0.01);
  }
}

TEST(Pedigree, GivesTheRelationshipOfEachPair) {
  const Cohort cohort = cohort_of(std::vector<Genotypes>(6, {0}), -1);
  const Pedigree pedigree(
      Folder().write("p.fam", "f a 0 0\nf b 0 0\nf c a b\nf d a b\nf e c x\nf f d y\n"), cohort,
      {});
  PairResult strangers;
  strangers.verdict = Verdict::kUnrelated;
  const auto check = [&](char a, char b) {
    const auto [expected, status] = pedigree.check(a - 'a', b - 'a', strangers);
    return concat(expected, ' ', status);
  };
  EXPECT_EQ(check('a', 'b'), "unrelated ok");
  EXPECT_EQ(check('a', 'c'), "parent_child mismatch");
  EXPECT_EQ(check('c', 'd'), "siblings mismatch");
  EXPECT_EQ(check('a', 'e'), "second mismatch");
  EXPECT_EQ(check('e', 'f'), "distant ok");
}

TEST(Diagnosis, BlamesTheOneSampleThatExplainsAllContradictions) {
  const Cohort cohort = cohort_of(std::vector<Genotypes>(5, {0}), -1);
  const auto findings =
      diagnose(cohort, {"P", "P", "P", "Q", "Q"}, join_groups(5, {{0, 1}, {2, 3}, {3, 4}}),
               {{0, 2}, {1, 2}, {2, 3}, {2, 4}}, std::vector<bool>(5))
          .swaps;
  ASSERT_EQ(findings.size(), 1U);
  EXPECT_EQ(findings[0].text, "c is really person Q, not P");
}

}  // namespace
}  // namespace snpdex::test::comparing
