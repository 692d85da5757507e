#include "match_bench.hpp"

namespace snpdex::test {
namespace {

/// Two copies of 600 bases, from offsets 1000 and 3000. The first has a site at 1300.
class TwoCopies {
 public:
  /// The second copy differs at these offsets of the first.
  explicit TwoCopies(const std::vector<std::size_t>& differences)
      : bench(genome(differences), {1300}) {}

  /// The first read's fate, and its loci with their costs. No shortcut is taken.
  std::string explain(const std::vector<std::string>& reads) {
    const MatchResult result = bench.run(reads, reads.size() == 2, {simd_level(), false, true});
    std::string text(kFateNames[static_cast<int>(result.fates[0])]);
    for (const std::optional<Alignment>& locus : result.loci[0].best) {
      if (locus)
        append(text, ' ', locus->diagonal.start - GenomeAxis::kEndPadding, '=', locus->cost);
    }
    return text;
  }
  std::string read(std::size_t start) const { return bench.other.substr(start, 150); }
  std::string mate(std::size_t start) const { return reverse_complement(read(start)); }

  Bench bench;

 private:
  static std::string genome(const std::vector<std::size_t>& differences) {
    Random random(21);
    std::string bases = random_bases(random, 5000);
    bases.replace(3000, 600, bases, 1000, 600);
    for (const std::size_t at : differences) bases[at + 2000] = other_base(random, bases[at]);
    return bases;
  }
};

TEST(Judge, CountsAReadThatFitsOneLocusBetterByOneGoodBase) {
  TwoCopies copies({1260});
  EXPECT_EQ(copies.explain({copies.read(1230)}), "counted 1230=0 3230=30");
  EXPECT_EQ(copies.explain({copies.read(3230)}), "no_site 3230=0 1230=30");
}

TEST(Judge, CallsATieAmbiguousUnlessTheMateBreaksIt) {
  TwoCopies copies({});
  EXPECT_EQ(copies.explain({copies.bench.genome.substr(1230, 150)}), "ambiguous 1230=0 3230=0");
  EXPECT_TRUE(has(copies.explain({copies.read(1230), copies.mate(1400)}), "ambiguous"));
  EXPECT_EQ(copies.explain({copies.read(1230), copies.mate(1620)}), "counted 1230=0 3230=0");
  EXPECT_EQ(copies.explain({copies.read(1230), copies.mate(3620)}), "no_site 3230=0 1230=0");
}

TEST(Judge, SaysWhyAReadIsNotCounted) {
  TwoCopies copies({1200, 1240, 1280, 1320, 1360});
  Random random(22);
  EXPECT_EQ(copies.explain({"ACGTACGTACGTACGTACGT"}), "too_short");
  EXPECT_EQ(copies.explain({std::string(150, 'A')}), "no_seed");
  EXPECT_EQ(copies.explain({random_bases(random, 150)}), "no_site");
  std::string noisy = copies.read(1230);
  for (std::size_t at = 45; at < 150; at += 7) noisy[at] = other_base(random, noisy[at]);
  EXPECT_TRUE(has(copies.explain({noisy}), "too_many_mismatches 1230="));
  std::string ragged = copies.read(1155);
  ragged[147] = other_base(random, ragged[147]);
  EXPECT_TRUE(has(copies.explain({ragged}), "site_at_edge 1155=30"));
}

}  // namespace
}  // namespace snpdex::test
