#include "match/haplotype_cost.hpp"
#include "match_bench.hpp"

namespace snpdex::test {
namespace {

// Reads are written in these pieces of the reference, which has the site T>C between B and C.
const std::string kA = "GATTCAGCCTAGGTACCATGAAGCTTGCGA";
const std::string kB = "CTGAGTCCAATCGGATATGCCAGTACTGCA";
const std::string kC = "AGGCTTACGACTTGGCAATCCGTAGATCAG";
const std::string kD = "TCATGCGGTTAACGCTAGAGCCATTGACCT";

/// The CIGAR, the cost and the base at the site, for a read that starts where kA does.
std::string aligned(const std::string& text, char quality = 'F') {
  static const Bench kBench(kA + kB + 'T' + kC + kD, {60}, 'C');
  const std::string qualities(text.size(), quality);
  const Read read{text.data(), qualities.data(), static_cast<std::uint32_t>(text.size()), '!',
                  false};
  Segment segment{};
  segment.length = static_cast<std::uint8_t>(text.size());
  for (int i = 0; i < segment.length; ++i) {
    if ((base_code(text[i]) & 2) != 0) segment.bases.high.set(i);
    if ((base_code(text[i]) & 1) != 0) segment.bases.low.set(i);
    if (text[i] != 'N') segment.bases.known.set(i);
  }
  std::vector<SiteBase> found;
  Alignment alignment;
  if (!align(kBench.seeds(), read, segment, segment.bases, {GenomeAxis::kEndPadding, false}, 12,
             simd_level(), alignment, found))
    return "not stored";
  std::string out = concat(cigar(alignment, segment.length), " cost ", alignment.cost);
  for (const SiteBase& base : found) {
    append(out, ' ', base_letter(base.observation.base), int{base.observation.quality});
  }
  return out;
}

TEST(HaplotypeCost, WithoutGapsIsTheSumOverItsBases) {
  Random random(3);
  for (int round = 0; round < 300; ++round) {
    Haplotype haplotype(90);
    for (std::uint8_t& base : haplotype) base = static_cast<std::uint8_t>(random());
    std::vector<PieceBase> piece(random() % 60);
    const int start = static_cast<int>(random() % 30);
    int sum = 0;
    for (std::size_t i = 0; i < piece.size(); ++i) {
      piece[i] = {static_cast<std::uint8_t>(random() % 5),
                  static_cast<std::uint8_t>(5 + random() % 26)};
      sum += ungapped_cost(std::span(piece).subspan(i, 1), haplotype, start + static_cast<int>(i),
                           100);
    }
    EXPECT_EQ(ungapped_cost(piece, haplotype, start, 100), sum);
  }
}

TEST(Aligner, ChargesNothingForAnyBaseAtASite) {
  EXPECT_EQ(aligned(kA + kB + "T" + kC), "91M cost 0 T37");
  EXPECT_EQ(aligned(kA + kB + "C" + kC), "91M cost 0 C37");
  EXPECT_EQ(aligned(kA + kB + "G" + kC), "91M cost 0 G37");
  EXPECT_EQ(aligned(kA + kB + "N" + kC), "91M cost 0");
}

TEST(Aligner, ChargesAMismatchItsQualityWithinBounds) {
  const std::string read = kA + "A" + kB.substr(1) + "T" + kC;
  EXPECT_EQ(aligned(read, '!' + 40), "91M cost 30 T40");
  EXPECT_EQ(aligned(read, '!' + 17), "91M cost 17 T17");
  EXPECT_EQ(aligned(read, '!' + 2), "91M cost 10 T2");
}

TEST(Aligner, OpensGapsAtTheirLeftmostPosition) {
  EXPECT_EQ(aligned(kA + "TTT" + kB + "C" + kC), "30M3I61M cost 46 C37");
  EXPECT_EQ(aligned(kA + kB.substr(5) + "C" + kC), "30M5D56M cost 50 C37");
  EXPECT_EQ(aligned(kA + "A" + kB + "C" + kC), "29M1I62M cost 42 C37") << "kA ends in A";
  EXPECT_EQ(aligned(kA + "TTT" + kB + "C" + kC + kD.substr(4)), "30M3I61M4D26M cost 94 C37");
}

TEST(Aligner, TrustsASiteLessBesideAGapAndNotAtAClippedEnd) {
  EXPECT_EQ(aligned(kA + kB + "CAG" + "TTTT" + kC.substr(2) + kD), "63M4I58M cost 48 C20");
  EXPECT_EQ(aligned(kA + kB + "T" + kC + std::string(30, 'G')), "91M30S cost 210 T37");
  EXPECT_EQ(aligned(kA + kB + "TA" + std::string(30, 'C')), "62M30S cost 210");
}

}  // namespace
}  // namespace snpdex::test
