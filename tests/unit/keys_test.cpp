#include "match/segmenter.hpp"
#include "snpdex/keys/snp.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

TEST(Kmer, IsTheSmallerStrand) {
  Random random(1);
  for (unsigned k = 1; k <= 32; ++k) {
    const std::string bases = random_bases(random, k);
    EXPECT_EQ(unpack_kmer(pack_kmer(bases).value(), k), std::min(bases, reverse_complement(bases)));
  }
  EXPECT_EQ(pack_kmer("acgu"), pack_kmer("ACGT"));
  EXPECT_FALSE(pack_kmer("ACNT") || pack_kmer("") || pack_kmer(std::string(33, 'A')));
}

TEST(Snp, KeysRoundTripAndSortInReferenceOrder) {
  const Snp last{kMaxContigs - 1, kMaxPosition, 3, 7};
  EXPECT_EQ(unpack_snp(pack_snp(last)), last);
  EXPECT_LT(pack_snp({0, kMaxPosition, 3, 7}), pack_snp({1, 1, 0, 2}));
}

TEST(TextKernels, AgreeWithSimpleCodeOnEveryByte) {
  Random random(2);
  const TextKernels simple = text_kernels(Simd::kPortable);
  for (const Simd level : {std::min(Simd::kAvx2, simd_level()), simd_level()}) {
    const TextKernels fast = text_kernels(level);
    for (int trial = 0; trial < 4096; ++trial) {
      const std::size_t length = 1 + random() % 200;
      std::string text = random_bases(random, length + kTextSlack);
      text[random() % text.size()] = static_cast<char>(trial);
      std::array<BaseWord, 4> expected{};
      std::array<BaseWord, 4> got{};
      simple.pack(text.data(), length, expected.data());
      fast.pack(text.data(), length, got.data());
      ASSERT_EQ(got, expected) << text;
      ASSERT_EQ(fast.within(text.data(), length, '!'), simple.within(text.data(), length, '!'));
    }
  }
}

/// The rule, spelled out on text.
bool qualifies(std::string_view kmer) {
  return std::any_of(kSeedWords.begin(), kSeedWords.end(), [&](std::string_view word) {
    for (std::size_t i = 0; i < word.size(); ++i) {
      const char base = kmer[kSeedWordStart + i];
      const char ring = base == 'A' || base == 'G' ? 'R' : 'Y';
      if (word[i] != '.' && word[i] != base && word[i] != ring) return false;
    }
    return true;
  });
}

Segment segment_of(const std::string& bases) {
  Segment segment{};
  segment.length = static_cast<std::uint8_t>(bases.size());
  for (int i = 0; i < segment.length; ++i) {
    const unsigned code = base_code(bases[i]);
    if ((code & 2) != 0) segment.bases.high.set(i);
    if ((code & 1) != 0) segment.bases.low.set(i);
    if (code != kNoBase) segment.bases.known.set(i);
  }
  mark_seeds(segment);
  return segment;
}

TEST(Seeds, FollowTheRuleAndHaveOneKeyForBothStrands) {
  Random random(3);
  std::map<std::uint64_t, std::string> kmer_of_key;
  int seeds = 0;
  int kmers = 0;
  for (int trial = 0; trial < 600; ++trial) {
    std::string bases =
        random_bases(random, kSeedLength + random() % (kSegmentLength - kSeedLength + 1));
    const Segment back = segment_of(reverse_complement(bases));
    if (trial % 4 == 0) bases[random() % bases.size()] = 'N';
    const Segment segment = segment_of(bases);
    for (int i = 0; i + kSeedLength <= segment.length; ++i, ++kmers) {
      const std::string kmer = bases.substr(i, kSeedLength);
      const bool expected = kmer.find('N') == std::string::npos &&
                            (qualifies(kmer) || qualifies(reverse_complement(kmer)));
      ASSERT_EQ(segment.seeds.test(i), expected) << kmer;
      if (!expected) continue;
      ++seeds;
      const int j = segment.length - kSeedLength - i;
      const std::uint64_t key = seed_key(segment.bases.high.peek(i), segment.bases.low.peek(i));
      ASSERT_EQ(key, seed_key(back.bases.high.take(j), back.bases.low.take(j)));
      ASSERT_EQ(kmer_of_key.emplace(key, kmer).first->second, kmer);
    }
  }
  EXPECT_NEAR(1.0 * seeds / kmers, 0.09, 0.01);
}

TEST(Bits, ReverseAndSearchAsALoopWould) {
  Random random(4);
  for (int length = 1; length <= 192; ++length) {
    const auto bits = Bits<3>{random(), random() << 40, random()} & Bits<3>::below(length);
    const Bits<3> back = bits.reversed(length);
    int next = 192;
    for (int i = length - 1; i >= 0; --i) {
      ASSERT_EQ(back.test(i), bits.test(length - 1 - i));
      if (bits.test(i)) next = i;
      ASSERT_EQ(bits.next(i), next);
    }
    EXPECT_EQ(back.last(), bits.any() ? length - 1 - next : -1);
  }
}

}  // namespace
}  // namespace snpdex::test
