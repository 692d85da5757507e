#include <map>

#include "match_bench.hpp"

namespace snpdex::test {
namespace {

TEST(Matcher, SeesBothAllelesAtEveryOffsetAndAtContigEdges) {
  Random random(1);
  Bench bench(random_bases(random, 3000), {0, 1500, 2999});
  for (std::size_t start = 1351; start <= 1500; ++start) {
    ASSERT_EQ(bench.alleles(bench.genome.substr(start, 150)), "R") << start;
    ASSERT_EQ(bench.alleles(bench.other.substr(start, 150)), "A") << start;
  }
  EXPECT_EQ(bench.alleles(bench.other.substr(0, 100)), "A");
  EXPECT_EQ(bench.alleles(bench.other.substr(2900)), "A");
  EXPECT_EQ(bench.alleles(bench.other.substr(1501, 150)), "");
}

TEST(Matcher, ReadsASiteBeyondAnIndel) {
  Random random(2);
  Bench bench(random_bases(random, 3000), {1500});
  for (const std::size_t size : {1, 2, 7, 30}) {
    for (const std::size_t gap : {1430, 1460, 1512, 1530}) {
      const std::string left = bench.other.substr(1400, gap - 1400);
      EXPECT_EQ(bench.alleles((left + bench.other.substr(gap + size)).substr(0, 155)), "A")
          << size << ' ' << gap;
      EXPECT_EQ(bench.alleles(
                    (left + random_bases(random, size) + bench.other.substr(gap)).substr(0, 160)),
                "A")
          << size << ' ' << gap;
    }
  }
  EXPECT_EQ(bench.alleles(bench.other.substr(1420, 75) + bench.other.substr(1506, 75)), "")
      << "deleted";
}

TEST(Matcher, MarksASiteThatAnIndelCanAlignEitherWay) {
  Random random(8);
  const std::string before = random_bases(random, 1495);
  const std::string after = random_bases(random, 1500);
  Bench bench(before + "TCGACTGCAT" + after, {1500}, 'G');  // the second T
  const auto alleles = [&](const std::string& middle) {
    return bench.alleles(before.substr(1425) + middle + after.substr(0, 70));
  };
  EXPECT_EQ(alleles("TCGACGCAT"), "a") << "the site deleted, or ALT and the G deleted";
  EXPECT_EQ(alleles("TCGACGTGCAT"), "r") << "a G inserted, or ALT and a T inserted";
  EXPECT_EQ(alleles("TCGACCAT"), "");
  EXPECT_EQ(alleles("TCGACTCAT"), "R");
  EXPECT_EQ(alleles("TCGACATGCAT"), "R");
}

TEST(Matcher, StopsAtAdaptersTailsAndSpliceJunctions) {
  Random random(3);
  Bench bench(random_bases(random, 9000), {1500, 1530, 1560, 7020});
  const std::string insert = bench.other.substr(1450, 70);
  EXPECT_EQ(bench.alleles(insert + "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" + random_bases(random, 46)),
            "A");
  EXPECT_EQ(bench.alleles(insert + std::string(80, 'G')), "A");
  EXPECT_EQ(bench.alleles(insert + bench.other.substr(7000, 80)), "AA");
}

TEST(Matcher, NeverLetsAnAlleleDecideBetweenCopies) {
  Random random(4);
  const std::string repeat = random_bases(random, 2000);
  Bench bench(repeat + random_bases(random, 2000) + repeat, {1000, 1040, 1900});
  EXPECT_EQ(bench.alleles(bench.genome.substr(940, 150)), "??");
  EXPECT_EQ(bench.alleles(bench.other.substr(940, 150)), "??");

  const std::vector<Observation> has_unique_neighbour = bench.match(
      {bench.other.substr(1820, 150), reverse_complement(bench.other.substr(2100, 150))}, true);
  ASSERT_EQ(has_unique_neighbour.size(), 1U);
  EXPECT_FALSE(!has_unique_neighbour[0].is_counted() || has_unique_neighbour[0].is_ref);
}

TEST(Matcher, TellsCopiesApartAtASiteOnlyIfTheyShareNoAllele) {
  Random random(9);
  const std::string before = random_bases(random, 600);
  const std::string after = random_bases(random, 600);
  const auto copy = [&](char base) { return before + base + after; };
  const auto read = [&](char base) { return copy(base).substr(530, 150); };
  for (const bool inverted : {false, true}) {
    const std::string genome = copy('A') + (inverted ? reverse_complement(copy('C')) : copy('C'));
    Bench apart(genome, {600}, 'G');
    EXPECT_EQ(apart.alleles(read('A')) + apart.alleles(read('G')), "RA");
    EXPECT_EQ(apart.alleles(read('C')), "");
    Bench shared(genome, {600}, 'C');
    EXPECT_EQ(shared.alleles(read('A')) + shared.alleles(read('C')), "??");
  }
}

TEST(Matcher, TreatsBothAllelesAlikeInATandemRepeat) {
  Random random(10);
  int seen = 0;
  for (int trial = 0; trial < 12; ++trial) {
    std::string genome = random_bases(random, 1000);
    const std::string unit = random_bases(random, 20);
    for (int copy = 0; copy < 40; ++copy) genome += unit;
    Bench bench(genome + random_bases(random, 1000), {1200});
    for (const std::string& sample : {bench.genome, bench.other}) {
      for (const Observation& o : bench.match(
               {sample.substr(830, 150), reverse_complement(sample.substr(1100, 150))}, true)) {
        EXPECT_FALSE(o.is_counted()) << unit;
        ++seen;
      }
    }
  }
  EXPECT_GT(seen, 6);
}

TEST(Matcher, PlacesReadsWherePurinesAndPyrimidinesAlternate) {
  Random random(11);
  std::string genome = random_bases(random, 1000);
  for (int i = 0; i < 400; ++i) genome += std::array{"ATAT", "ATAC", "GTAT", "ACAC"}[random() % 4];
  Bench bench(genome + random_bases(random, 1000), {1800});
  EXPECT_EQ(bench.alleles(bench.genome.substr(1730, 150)), "R");
  EXPECT_EQ(bench.alleles(bench.other.substr(1730, 150)), "A");
}

TEST(Matcher, LeavesAReadOfALookAlikeAlone) {
  Random random(5);
  const std::string repeat = random_bases(random, 600);
  std::string copy = repeat;
  for (const std::size_t at : {260, 340}) copy[at] = other_base(random, copy[at]);
  Bench bench(repeat + random_bases(random, 2000) + copy, {300});
  EXPECT_EQ(bench.alleles(copy.substr(230, 150)), "");
  EXPECT_EQ(bench.alleles(bench.other.substr(230, 150)), "A");
}

TEST(Matcher, FindsAReadInAHighCopyRepeatBesideItsMate) {
  Random random(6);
  const std::string repeat = random_bases(random, 300);
  std::string genome;
  for (int copy = 0; copy < 40; ++copy) genome += random_bases(random, 1200) + repeat;
  Bench bench(genome, {1350});
  const std::string read = bench.genome.substr(1280, 150);
  const auto placed = bench.match({read, reverse_complement(genome.substr(1550, 150))}, true);
  ASSERT_EQ(placed.size(), 1U);
  EXPECT_TRUE(placed[0].is_counted());
  EXPECT_TRUE(bench.match({read, reverse_complement(genome.substr(4550, 150))}, true).empty());
}

TEST(Matcher, ShortcutsAndSimdGiveWhatTheSimplePathGives) {
  Random random(7);
  std::vector<std::size_t> offsets;
  for (std::size_t at = 50; at < 40'000; at += 1 + random() % 500) offsets.push_back(at);
  Bench bench(random_bases(random, 40'000), offsets);
  std::vector<std::string> reads;
  for (int pair = 0; pair < 800; ++pair) {
    std::string fragment = (pair % 2 == 0 ? bench.genome : bench.other)
                               .substr(random() % 39'000, 200 + random() % 300);
    fragment[random() % fragment.size()] = "ACGTN"[random() % 5];
    reads.insert(reads.end(),
                 {fragment.substr(0, 150), reverse_complement(fragment).substr(0, 150)});
  }
  const auto simple = bench.run(reads, true, {Simd::kPortable, false}).observations;
  EXPECT_GT(simple.size(), 700U);
  EXPECT_TRUE(bench.run(reads, true, {Simd::kPortable, true}).observations == simple);
  EXPECT_TRUE(bench.match(reads, true) == simple);
}

std::string mutated(Random& random, std::string bases, std::size_t one_in, bool indels) {
  for (std::size_t at = random() % one_in; at < bases.size(); at += 1 + random() % (2 * one_in)) {
    const std::size_t kind = indels ? random() % 4 : 2;
    if (kind == 0) bases.erase(at, 1 + random() % 12);
    if (kind == 1) bases.insert(at, random_bases(random, 1 + random() % 12));
    if (kind >= 2) bases[at] = other_base(random, bases[at]);
  }
  return bases;
}

/// Here the two may differ: a shortcut gives up on a read after a few missed seeds, and does not
/// align a read whose last few bases lie past an indel. They must never contradict each other.
TEST(Matcher, ShortcutsAgreeWithTheSimplePathInRepeatsAcrossIndelsAndWithMates) {
  Random random(12);
  const std::string element = random_bases(random, 300);
  std::string genome;
  for (int copy = 0; copy < 40; ++copy) {
    genome +=
        random_bases(random, 200 + random() % 900) + mutated(random, element, 10 + copy, false);
    const std::string unit = random_bases(random, 1 + random() % 12);
    for (std::size_t n = random() % 10; n > 0; --n) genome += unit;
  }
  genome += reverse_complement(mutated(random, genome.substr(2000, 4000), 300, true));
  genome += genome.substr(9000, 2500);
  std::vector<std::size_t> offsets;
  for (std::size_t at = 50; at < genome.size(); at += 1 + random() % 300) offsets.push_back(at);
  Bench bench(genome, offsets);
  const std::array haplotypes = {mutated(random, bench.genome, 500, true),
                                 mutated(random, bench.other, 500, true)};
  std::vector<std::string> reads;
  for (int pair = 0; pair < 3000; ++pair) {
    const std::string fragment = mutated(
        random, haplotypes[pair % 2].substr(random() % (genome.size() - 900), 200 + random() % 300),
        300, false);
    reads.insert(reads.end(),
                 {fragment.substr(0, 150), reverse_complement(fragment).substr(0, 150)});
  }

  const auto simple = bench.run(reads, true, {Simd::kPortable, false}).observations;
  const auto fast = bench.match(reads, true);
  EXPECT_TRUE(bench.run(reads, true, {Simd::kPortable, true}).observations == fast);
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::array<int, 2>> bases;  // each plus one
  std::map<BaseStatus, int> statuses;
  for (const Observation& o : simple) {
    ++statuses[o.status];
    if (o.is_counted()) bases[{o.read, o.site}][0] = o.base + 1;
  }
  for (const Observation& o : fast) {
    if (o.is_counted()) bases[{o.read, o.site}][1] = o.base + 1;
  }
  EXPECT_GT(statuses[BaseStatus::kAmbiguous], 200) << "the repeats must matter";
  EXPECT_GT(statuses[BaseStatus::kBesideDeletion], 10) << "and so must the indels";
  std::size_t in_one_only = 0;
  for (const auto& [key, pair] : bases) {
    in_one_only += pair[0] == 0 || pair[1] == 0;
    EXPECT_TRUE(pair[0] == 0 || pair[1] == 0 || pair[0] == pair[1]) << "read " << key.first;
  }
  EXPECT_GT(bases.size(), 4000U);
  EXPECT_LT(in_one_only, bases.size() / 200);
}

}  // namespace
}  // namespace snpdex::test
