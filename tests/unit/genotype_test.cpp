#include "genotype/caller.hpp"
#include "genotype/matcher.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

/// A one-contig genome with sites, and reads matched against it.
class Bench {
 public:
  /// The ALTs are random, unless given.
  Bench(std::string bases, const std::vector<std::size_t>& offsets, char alt = 0)
      : genome(std::move(bases)), other(genome) {
    Random random(99);
    std::string panel = "##fileformat=VCFv4.2\n" + kVcfColumns;
    for (const std::size_t at : offsets) {
      other[at] = alt != 0 ? alt : other_base(random, genome[at]);
      append(panel, "c\t", at + 1, "\t.\t", genome[at], '\t', other[at], "\t.\t.\t.\n");
    }
    index_.emplace(build(folder_.write("ref.fa", ">c\n" + genome), folder_.write("p.vcf", panel),
                         folder_.path("x")));
    seeds_.emplace(*index_, 1);
  }

  /// With `paired`, reads 2i and 2i + 1 are mates.
  std::vector<Observation> match(const std::vector<std::string>& reads, bool paired = false,
                                 Simd simd = simd_level(), bool shortcuts = true) {
    std::string text;
    for (std::size_t i = 0; i < reads.size(); ++i) {
      append(text, "@r", paired ? i / 2 : i, '\n', reads[i], "\n+\n",
             std::string(reads[i].size(), 'F'), '\n');
    }
    ReadStream stream(folder_.write("reads.fq", text), "", paired, {});
    ReadBatch batch;
    MatchResult result;
    const KeyFilter filter = shortcuts ? make_seed_filter(seeds_->table()) : KeyFilter();
    EXPECT_TRUE(stream.read(batch));
    stream.complete(batch);
    Matcher(*seeds_, filter, simd, shortcuts).match(batch, result);
    EXPECT_EQ(result.reads, reads.size());
    return result.observations;
  }

  /// "R" or "A" for each certain observation, "?" for an ambiguous one, "r" for a REF and "a" for a
  /// gap that could be respelled as the ALT. The same on both strands.
  std::string alleles(const std::string& read) {
    std::array<std::string, 2> seen;
    for (const Observation& o : match({read, reverse_complement(read)})) {
      seen[o.read] += o.standing == Standing::kAmbiguous     ? '?'
                      : o.standing == Standing::kDeleted     ? 'a'
                      : o.standing == Standing::kRespellable ? 'r'
                      : o.is_ref                             ? 'R'
                                                             : 'A';
    }
    return seen[0] == seen[1] ? seen[0] : concat(seen[0], " but reversed ", seen[1]);
  }

  std::string genome;
  std::string other;  // with every ALT

 private:
  Folder folder_;
  std::optional<IndexFile> index_;
  std::optional<SeedIndex> seeds_;
};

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

TEST(Matcher, MarksASiteThatAnIndelCanSpellEitherWay) {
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

  const std::vector<Observation> anchored = bench.match(
      {bench.other.substr(1820, 150), reverse_complement(bench.other.substr(2100, 150))}, true);
  ASSERT_EQ(anchored.size(), 1U);
  EXPECT_FALSE(!anchored[0].is_counted() || anchored[0].is_ref);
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

TEST(Matcher, ShortcutsAndSimdGiveWhatThePlainPathGives) {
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
  const std::vector<Observation> plain = bench.match(reads, true, Simd::kPlain, false);
  EXPECT_GT(plain.size(), 700U);
  EXPECT_TRUE(bench.match(reads, true, Simd::kPlain, true) == plain);
  EXPECT_TRUE(bench.match(reads, true, simd_level(), true) == plain);
}

/// `reads` are of A, C, G and T; the site is A>C, or A>C,G with three alleles.
SiteCall call(std::array<std::uint64_t, 4> reads, double frequency = 0.5, int ploidy = 2,
              int alleles = 2, SiteTally tally = {}) {
  for (int base = 0; base < 4; ++base)
    tally.bases[base] = SiteTally::packed(reads[base], 35 * reads[base]);
  SiteCall out;
  Caller(0).call(tally, {alleles, {0, 1, 2}, {0, frequency, frequency}, false}, ploidy, out);
  return out;
}

std::string verdict(const SiteCall& call) {
  if (call.filter != Filter::kPass) return std::string(kFilters[static_cast<int>(call.filter)].id);
  std::string text;
  for (int i = 0; i < call.ploidy; ++i) append(text, int{call.genotype[i]});
  return text;
}

TEST(Caller, CallsOrSaysWhyNot) {
  EXPECT_EQ(verdict(call({15, 15})), "01");
  EXPECT_EQ(verdict(call({29, 1})), "00");
  EXPECT_EQ(verdict(call({0, 14, 16}, 0.1, 2, 3)), "12");
  EXPECT_EQ(verdict(call({1, 20}, 0.1, 1)), "1");
  EXPECT_EQ(verdict(call({60, 20}, 0.5, 4)), "0001");
  EXPECT_EQ(verdict(call({})), "NoReads");
  EXPECT_EQ(verdict(call({}, 0.5, 2, 2, {.ambiguous = {30, 0}})), "Repeat");
  EXPECT_EQ(verdict(call({2, 0}, 0.5, 2, 2, {.ambiguous = {40, 15}})), "Repeat");
  EXPECT_EQ(verdict(call({15, 0, 0, 15})), "OtherAllele");
  EXPECT_EQ(verdict(call({22, 18}, 0.5, 1)), "AlleleBalance");
  EXPECT_EQ(verdict(call({880, 120})), "AlleleBalance");
}

TEST(Caller, ThePriorDecidesWeakEvidenceButNotGoodReads) {
  EXPECT_EQ(verdict(call({0, 1}, 0.01)), "01");
  EXPECT_EQ(verdict(call({0, 1}, 0.9)), "11");
  EXPECT_EQ(verdict(call({0, 4}, 0)), "11");
  EXPECT_EQ(verdict(call({4, 0}, 1)), "00");
  EXPECT_EQ(call({5, 5}, 0.001).likelihoods, call({5, 5}, 0.9).likelihoods);
}

TEST(Caller, DoubtsAChromosomeThatCanBeSpeltWithTheAlt) {
  const auto outcome = [](const SiteCall& made) {
    return concat(verdict(made), ' ', made.quality);
  };
  EXPECT_EQ(outcome(call({15, 0}, 0.2, 2, 2, {.respelled = 14})), "00 6");
  EXPECT_EQ(outcome(call({15, 0}, 0.2, 2, 2, {.respelled = 14, .beside_deletion = 15})), "01 10");
  EXPECT_EQ(outcome(call({15, 0}, 0.02, 2, 2, {.respelled = 14, .beside_deletion = 15})), "00 16");
  EXPECT_EQ(outcome(call({15, 15}, 0.2, 2, 2, {.respelled = 14})), "01 6");
  EXPECT_EQ(outcome(call({20, 10}, 0.2, 2, 2, {.respelled = 7})), "01 99");
  EXPECT_EQ(outcome(call({30, 0}, 0.2, 2, 2, {.respelled = 1})), outcome(call({30, 0}, 0.2)));
  EXPECT_EQ(outcome(call({0, 15}, 0.2, 2, 2, {.respelled = 14})), outcome(call({0, 15}, 0.2)));
}

TEST(Caller, ListsLikelihoodsInVcfOrder) {
  // 0/0, 0/1, 1/1, 0/2, 1/2, 2/2
  EXPECT_EQ(call({0, 0, 10}, 0.1, 2, 3).likelihoods, (std::vector{398, 398, 398, 30, 30, 0}));
}

TEST(Tallies, CountOverlappingMatesOnce) {
  const IndexFile index(fixture("v1/fks.snpdex"));
  Tallies tallies(index);
  const std::vector<Read> reads = {
      {"", nullptr, 0, '!', false}, {"", nullptr, 0, '!', true}, {"", nullptr, 0, '!', false}};
  std::vector<Observation> seen = {{0, 0, 1, 20, false, false, Standing::kCertain},
                                   {1, 0, 2, 30, false, false, Standing::kCertain},
                                   {0, 1, 1, 30, true, false, Standing::kCertain},
                                   {1, 1, 3, 12, true, false, Standing::kCertain},
                                   {0, 2, 1, 4, true, false, Standing::kCertain}};
  tallies.add(reads, seen);
  EXPECT_EQ(tallies[0].depth(), 1U);
  EXPECT_EQ(tallies[0].quality_sum(1), 30U);
  EXPECT_EQ(tallies[1].depth(), 1U);
  EXPECT_EQ(tallies[1].quality_sum(2), 18U);
}

TEST(Tallies, KeepEveryStandingThroughAFile) {
  const IndexFile index(fixture("v1/fks.snpdex"));
  const std::vector<Read> reads(15, {"", nullptr, 0, '!', false});
  std::vector<Observation> seen;
  for (int standing = 0; standing < 5; ++standing) {
    for (int copy = 0; copy <= standing; ++copy) {
      seen.push_back({0, static_cast<std::uint32_t>(seen.size()), 1, 30, false, true,
                      static_cast<Standing>(standing)});
    }
  }
  Tallies counted(index);
  counted.add(reads, seen);
  const Folder folder;
  OutputFile out(folder.path("saved"));
  counted.save(out);
  out.commit();
  Tallies loaded(index);
  loaded.add_saved(folder.path("saved"));
  EXPECT_EQ(loaded[0].depth(), 1U + 2 + 3);
  EXPECT_EQ(loaded[0].beside_deletion, 2U);
  EXPECT_EQ(loaded[0].respelled, 3U + 4);
  EXPECT_EQ(loaded[0].ambiguous, (std::array{5U, 0U}));
}

}  // namespace
}  // namespace snpdex::test
