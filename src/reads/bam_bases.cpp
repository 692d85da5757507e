#include "reads/bam_bases.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>
#include <utility>
#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace snpdex::detail {
namespace {

/// The letter of each half byte: as it stands, and for the reverse strand.
constexpr std::array<std::string_view, 2> kBamLetters = {"NACNGNNNTNNNNNNN", "NTGNCNNNANNNNNNN"};

constexpr auto kLetterPairs = [] {
  std::array<std::array<std::array<char, 2>, 256>, 2> pairs{};
  for (const int strand : {0, 1}) {
    for (int byte = 0; byte < 256; ++byte)
      pairs[strand][byte] = {kBamLetters[strand][byte >> 4], kBamLetters[strand][byte & 15]};
  }
  return pairs;
}();

#if defined(__x86_64__)
/// For 16 bytes or more. It goes from the end, so that no byte is overwritten before it is read.
[[gnu::target("avx2")]] void spell_by_vectors(char* bases, std::size_t bytes, const char* letters) {
  const auto at = [&](std::size_t i) { return reinterpret_cast<__m128i*>(bases + i); };
  const __m128i table = _mm_loadu_si128(reinterpret_cast<const __m128i*>(letters));
  const __m128i half = _mm_set1_epi8(15);
  const __m128i start = _mm_loadu_si128(at(0));
  while (bytes > 0) {
    bytes -= std::min<std::size_t>(bytes, 16);
    const __m128i packed = bytes > 0 ? _mm_loadu_si128(at(bytes)) : start;
    const __m128i first = _mm_shuffle_epi8(table, _mm_and_si128(_mm_srli_epi16(packed, 4), half));
    const __m128i second = _mm_shuffle_epi8(table, _mm_and_si128(packed, half));
    _mm_storeu_si128(at(2 * bytes), _mm_unpacklo_epi8(first, second));
    _mm_storeu_si128(at(2 * bytes + 16), _mm_unpackhi_epi8(first, second));
  }
}
#endif

void reverse_bytes(std::span<char> bytes) {
  char* front = bytes.data();
  char* back = front + bytes.size();
  for (std::array<std::uint64_t, 2> words{}; back - front >= 16; front += 8, back -= 8) {
    std::memcpy(words.data(), front, 8);
    std::memcpy(&words[1], back - 8, 8);
    words = {__builtin_bswap64(words[1]), __builtin_bswap64(words[0])};
    std::memcpy(front, words.data(), 8);
    std::memcpy(back - 8, &words[1], 8);
  }
  std::reverse(front, back);
}

}  // namespace

void decode_bases(std::span<char> bases, bool reverse, [[maybe_unused]] Simd simd) {
  const auto& pairs = kLetterPairs[reverse ? 1 : 0];
  const auto letters = [&](std::size_t i) { return pairs[static_cast<std::uint8_t>(bases[i])]; };
  std::size_t bytes = bases.size() / 2;
  if (bases.size() % 2 != 0) bases.back() = letters(bytes)[0];
#if defined(__x86_64__)
  if (simd != Simd::kPortable && bytes >= 16)
    spell_by_vectors(bases.data(), std::exchange(bytes, 0), kBamLetters[reverse ? 1 : 0].data());
#endif
  for (; bytes > 0; --bytes) std::memcpy(&bases[2 * bytes - 2], letters(bytes - 1).data(), 2);
  if (reverse) reverse_bytes(bases);
}

void decode_qualities(std::span<char> qualities, bool reverse) {
  for (char& quality : qualities) {
    quality = static_cast<char>('!' + std::min<std::uint8_t>(quality, 93));
  }
  if (reverse) reverse_bytes(qualities);
}

}  // namespace snpdex::detail
