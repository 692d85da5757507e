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

void pack_portable(const char* text, std::size_t length, BaseWord* out) {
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

bool within_portable(const char* text, std::size_t length, char lowest) {
  bool fine = true;
  for (std::size_t i = 0; i < length; ++i) fine &= text[i] >= lowest && text[i] <= '~';
  return fine;
}

#if defined(__x86_64__)

[[gnu::target("avx2")]] std::uint64_t top_bits(__m256i bytes) {
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(bytes));
}

[[gnu::target("avx2,bmi2")]] void pack_avx2(const char* text, std::size_t length, BaseWord* out) {
  // The one lower-case base letter, if any, for each low nibble.
  const __m256i letters = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(0, 'a', 0, 'c', 't', 'u', 0, 'g', 0, 0, 0, 0, 0, 0, 0, 0));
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
    // In ASCII, bit 2 of A, C, G, T and U is the code's high bit, and bit 1 xor bit 2 its low bit.
    const std::uint64_t live = low_bits(static_cast<int>(length - start));
    *out++ = {bit2 & known & live, (bit1 ^ bit2) & known & live, ~known & live};
  }
}

[[gnu::target("avx2,bmi2")]] bool within_avx2(const char* text, std::size_t length, char lowest) {
  if (length < 32) return within_portable(text, length, lowest);
  __m256i bad = _mm256_setzero_si256();
  for (std::size_t start = 0; start < length; start += 32) {
    const __m256i bytes =
        _mm256_loadu_si256(reinterpret_cast<const __m256i*>(text + std::min(start, length - 32)));
    bad = _mm256_or_si256(bad, _mm256_cmpgt_epi8(_mm256_set1_epi8(lowest), bytes));
    bad = _mm256_or_si256(bad, _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8('~')));
  }
  return top_bits(bad) == 0;
}

Simd best_level() {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
      !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("fma")) {
    return Simd::kPortable;
  }
  return Simd::kAvx2;
}

#else

Simd best_level() { return Simd::kPortable; }

#endif

}  // namespace

std::string_view simd_name(Simd level) {
  return std::array{"plain", "avx2"}[static_cast<int>(level)];
}

Simd simd_level() {
  const char* wanted = std::getenv("SNPDEX_SIMD");
  if (wanted == nullptr || *wanted == '\0') return best_level();
  const std::string_view name = wanted;
  if (name == simd_name(Simd::kPortable)) return Simd::kPortable;
  if (name == simd_name(Simd::kAvx2) || name == "avx512") return best_level();
  throw UsageError("SNPDEX_SIMD is '" + std::string(wanted) + "'; use plain or avx2");
}

TextKernels text_kernels([[maybe_unused]] Simd level) {
#if defined(__x86_64__)
  if (level == Simd::kAvx2) return {pack_avx2, within_avx2};
#endif
  return {pack_portable, within_portable};
}

}  // namespace snpdex::detail
