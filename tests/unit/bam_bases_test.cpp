#include "reads/bam_bases.hpp"

#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

TEST(BamBases, AreSpelledAtEveryLengthOnBothStrands) {
  Random random(1);
  for (std::size_t length = 0; length < 200; ++length) {
    std::string packed(length, '\0');
    std::string forward;
    std::string backward;
    for (std::size_t i = 0; i < length; ++i) {
      const unsigned code = random() % 16;
      packed[i / 2] = static_cast<char>(packed[i / 2] | code << (i % 2 == 0 ? 4 : 0));
      forward += std::has_single_bit(code) ? "ACGT"[std::countr_zero(code)] : 'N';
      backward.insert(0, 1, std::has_single_bit(code) ? "TGCA"[std::countr_zero(code)] : 'N');
    }
    for (const Simd simd : {Simd::kPortable, simd_level()}) {
      for (const bool reverse : {false, true}) {
        std::string bases = packed;
        decode_bases(bases, reverse, simd);
        ASSERT_EQ(bases, reverse ? backward : forward);
      }
    }
  }
}

}  // namespace
}  // namespace snpdex::test
