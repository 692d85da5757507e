// Seeded universal hashing. Index files depend on every constant here.
#pragma once

#include <cstdint>

namespace snpdex::detail {

/// SplitMix64: the stream from which hash functions are drawn.
constexpr std::uint64_t next_random(std::uint64_t& state) {
  std::uint64_t z = state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

/// Modulo 2^64, by Newton's method: each step doubles the bits that are right.
constexpr std::uint64_t inverse_of(std::uint64_t odd) {
  std::uint64_t inverse = odd;
  for (int step = 0; step < 5; ++step) inverse *= 2 - odd * inverse;
  return inverse;
}

/// A bijection that breaks up dense, regular key sets, on which multiply-shift alone is weak.
constexpr std::uint64_t mix(std::uint64_t key) {
  key = (key ^ key >> 32) * 0xd6e8feb86659fd93;
  return key ^ key >> 32;
}

/// Scales the top 32 bits of a hash to [0, range), for a range of at most 2^32.
constexpr std::uint64_t reduce(std::uint64_t hash, std::uint64_t range) {
  return (hash >> 32) * range >> 32;
}

/// A member of the multiply-shift family a·x + b mod 2^64, with odd a. Use the high bits.
struct MultiplyShift {
  std::uint64_t a = 1;
  std::uint64_t b = 0;

  static constexpr MultiplyShift draw(std::uint64_t& state) {
    const std::uint64_t odd = next_random(state) | 1;
    return {odd, next_random(state)};
  }
  constexpr std::uint64_t operator()(std::uint64_t mixed) const { return a * mixed + b; }
};

inline constexpr std::uint64_t kDefaultSeed = 0x736e70646578;  // "snpdex"

}  // namespace snpdex::detail
