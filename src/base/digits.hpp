// Writing numbers without branching on their length, which varies too much to be predicted.
// Each function may write eight bytes past the end that it returns.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace snpdex::detail {

inline constexpr std::uint64_t kEightDigits = 100'000'000;

/// The eight digits of a number below 10^8, the first in the lowest byte, as values and not yet as
/// text.
inline std::uint64_t eight_digits(std::uint32_t number) {
  const std::uint64_t fours = number / 10000 | std::uint64_t{number % 10000} << 32;
  const std::uint64_t high_twos = fours * 10486 >> 20 & 0x7f0000007f;
  const std::uint64_t twos = (fours - 100 * high_twos) << 16 | high_twos;
  const std::uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
  return (twos - 10 * tens) << 8 | tens;
}

/// Writes `count` of eight digits, after skipping up to seven.
inline char* write_digits(char* out, std::uint64_t digits, unsigned skipped, unsigned count) {
  const std::uint64_t text = (digits | 0x3030303030303030) >> 8 * skipped;
  std::memcpy(out, &text, sizeof text);
  return out + count;
}

/// Writes number / 10^places, for a number below 10^8 and up to 15 places, with one digit at least
/// before the point.
inline char* write_short_decimal(char* out, std::uint32_t number, unsigned places) {
  const std::uint64_t digits = eight_digits(number);
  const unsigned after = std::min(places, 8U);
  const std::uint64_t before = places < 8 ? digits : 0;
  const unsigned last = 7 - places % 8;
  const unsigned zeros = std::countr_zero(before | std::uint64_t{1} << 8 * last) / 8;
  out = write_digits(out, before, zeros, last + 1 - zeros);
  constexpr std::array kPointAndZeros = {'.', '0', '0', '0', '0', '0', '0', '0'};
  std::memcpy(out, kPointAndZeros.data(), kPointAndZeros.size());
  return write_digits(out + (places > 0 ? 1 : 0) + places - after, digits, (8 - after) % 8, after);
}

/// The same for a number below 10^16.
inline char* write_decimal(char* out, std::uint64_t number, unsigned places) {
  if (number < kEightDigits) return write_short_decimal(out, number, places);
  out = write_short_decimal(out, number / kEightDigits, std::max(places, 8U) - 8);
  const std::uint64_t low = eight_digits(number % kEightDigits);
  if (places == 0 || places > 8) return write_digits(out, low, 0, 8);
  out = write_digits(out, low, 0, 8 - places);
  *out++ = '.';
  return write_digits(out, low, 8 - places, places);
}

}  // namespace snpdex::detail
