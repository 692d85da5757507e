// Text to bit planes, 64 bases at a time, with the instruction set chosen at run time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {

/// base_code for each byte, without its branches.
inline constexpr auto kBaseCodes = [] {
  std::array<std::uint8_t, 256> codes{};
  for (int c = 0; c < 256; ++c) codes[c] = base_code(static_cast<char>(c));
  return codes;
}();

enum class Simd { kPortable, kAvx2 };

/// The best level that this CPU has, unless SNPDEX_SIMD is "plain".
Simd simd_level();
std::string_view simd_name(Simd level);

/// 64 bases. `unknown` marks characters other than A, C, G, T and U. All three planes are zero
/// past the end of the text, and `high` and `low` are zero where `unknown` is set.
struct BaseWord {
  std::uint64_t high;
  std::uint64_t low;
  std::uint64_t unknown;
  bool operator==(const BaseWord&) const = default;
};

/// The kernels may read, and ignore, this many bytes past the end of their text.
inline constexpr std::size_t kTextSlack = 64;

struct TextKernels {
  /// Writes one word for every 64 characters or part of that.
  void (*pack)(const char* text, std::size_t length, BaseWord* out);
  /// Whether every character lies between `lowest` and '~'.
  bool (*within)(const char* text, std::size_t length, char lowest);
};

TextKernels text_kernels(Simd level);

}  // namespace snpdex::detail
