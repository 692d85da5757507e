#include "keys/pack.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include <algorithm>
#include <cstdlib>
#include <string>

#include "keys/bits.hpp"
#include "snpdex/error.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {
namespace {

void pack_plain(const char* text, std::size_t length, BaseWord* out) {
  for (std::size_t start = 0; start < length; start += 64) {
    BaseWord word{};
    for (std::size_t i = 0; i < std::min<std::size_t>(64, length - start); ++i) {
      const std::uint64_t code = kBaseCodes[static_cast<unsigned char>(text[start + i])];
      word.low |= (code & 1) << i;
      word.high |= (code >> 1 & 1) << i;
      word.unknown |= (code >> 2) << i;
    }
    *out++ = word;
  }
}

bool within_plain(const char* text, std::size_t length, char lowest) {
  bool fine = true;
  for (std::size_t i = 0; i < length; ++i) fine &= text[i] >= lowest && text[i] <= '~';
  return fine;
}

#if defined(__x86_64__)

std::uint64_t live_bits(std::size_t left) {
  return left >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << left) - 1;
}

// In ASCII, bit 2 of A, C, G, T and U is the code's high bit, and bit 1 xor bit 2 its low bit.
BaseWord from_ascii_bits(std::uint64_t bit1, std::uint64_t bit2, std::uint64_t known,
                         std::size_t left) {
  const std::uint64_t live = live_bits(left);
  return {bit2 & known & live, (bit1 ^ bit2) & known & live, ~known & live};
}

// The one lower-case base letter, if any, for each low nibble.
__m128i letter_by_nibble() {
  return _mm_setr_epi8(0, 'a', 0, 'c', 't', 'u', 0, 'g', 0, 0, 0, 0, 0, 0, 0, 0);
}

[[gnu::target("avx2")]] std::uint64_t top_bits(__m256i bytes) {
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(bytes));
}

[[gnu::target("avx2,bmi2")]] void pack_avx2(const char* text, std::size_t length, BaseWord* out) {
  const __m256i letters = _mm256_broadcastsi128_si256(letter_by_nibble());
  for (std::size_t start = 0; start < length; start += 64) {
    std::uint64_t bit1 = 0;
    std::uint64_t bit2 = 0;
    std::uint64_t known = 0;
    for (const unsigned half : {0, 32}) {
      const __m256i bytes =
          _mm256_loadu_si256(reinterpret_cast<const __m256i*>(text + start + half));
      const __m256i lower = _mm256_or_si256(bytes, _mm256_set1_epi8(0x20));
      bit1 |= top_bits(_mm256_slli_epi16(bytes, 6)) << half;
      bit2 |= top_bits(_mm256_slli_epi16(bytes, 5)) << half;
      known |= top_bits(_mm256_cmpeq_epi8(_mm256_shuffle_epi8(letters, bytes), lower)) << half;
    }
    *out++ = from_ascii_bits(bit1, bit2, known, length - start);
  }
}

[[gnu::target("avx2,bmi2")]] bool within_avx2(const char* text, std::size_t length, char lowest) {
  if (length < 32) return within_plain(text, length, lowest);
  __m256i bad = _mm256_setzero_si256();
  for (std::size_t start = 0; start < length; start += 32) {
    const __m256i bytes =
        _mm256_loadu_si256(reinterpret_cast<const __m256i*>(text + std::min(start, length - 32)));
    bad = _mm256_or_si256(bad, _mm256_cmpgt_epi8(_mm256_set1_epi8(lowest), bytes));
    bad = _mm256_or_si256(bad, _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8('~')));
  }
  return top_bits(bad) == 0;
}

[[gnu::target("avx512bw,bmi2")]] void pack_avx512(const char* text, std::size_t length,
                                                  BaseWord* out) {
  const __m512i letters = _mm512_maskz_broadcast_i32x4(0xffff, letter_by_nibble());
  for (std::size_t start = 0; start < length; start += 64) {
    const __m512i bytes = _mm512_loadu_si512(text + start);
    const __m512i lower = _mm512_or_si512(bytes, _mm512_set1_epi8(0x20));
    *out++ = from_ascii_bits(_mm512_test_epi8_mask(bytes, _mm512_set1_epi8(2)),
                             _mm512_test_epi8_mask(bytes, _mm512_set1_epi8(4)),
                             _mm512_cmpeq_epi8_mask(_mm512_shuffle_epi8(letters, bytes), lower),
                             length - start);
  }
}

Simd best_level() {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
      !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("fma")) {
    return Simd::kPlain;
  }
  return __builtin_cpu_supports("avx512bw") ? Simd::kAvx512 : Simd::kAvx2;
}

#else

Simd best_level() { return Simd::kPlain; }

#endif

}  // namespace

std::string_view simd_name(Simd level) {
  return std::array{"plain", "avx2", "avx512"}[static_cast<int>(level)];
}

Simd simd_level() {
  const char* wanted = std::getenv("SNPDEX_SIMD");
  if (wanted == nullptr || *wanted == '\0') return best_level();
  for (const Simd level : {Simd::kPlain, Simd::kAvx2, Simd::kAvx512}) {
    if (simd_name(level) == wanted) return std::min(level, best_level());
  }
  throw UsageError("SNPDEX_SIMD is '" + std::string(wanted) + "'; use plain, avx2 or avx512");
}

TextKernels text_kernels([[maybe_unused]] Simd level) {
#if defined(__x86_64__)
  if (level == Simd::kAvx512) return {pack_avx512, within_avx2};
  if (level == Simd::kAvx2) return {pack_avx2, within_avx2};
#endif
  return {pack_plain, within_plain};
}

}  // namespace snpdex::detail
