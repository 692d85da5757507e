// A SNP as one integer. Keys sort in reference order.
//
//   63         40 39            6 5   4 3      0
//   |   contig   |   position    | REF | ALT set |
#pragma once

#include <cstdint>

namespace snpdex {

inline constexpr std::uint64_t kMaxContigs = std::uint64_t{1} << 24;
inline constexpr std::uint64_t kMaxPosition = (std::uint64_t{1} << 34) - 1;

struct Snp {
  std::uint32_t contig = 0;    ///< Below kMaxContigs.
  std::uint64_t position = 0;  ///< From 1, at most kMaxPosition.
  unsigned ref = 0;            ///< A base code.
  unsigned alts = 0;           ///< Bit c is set if the base with code c is an ALT.
  bool operator==(const Snp&) const = default;
};

constexpr std::uint64_t pack_snp(const Snp& snp) {
  return std::uint64_t{snp.contig} << 40 | snp.position << 6 | snp.ref << 4 | snp.alts;
}

constexpr Snp unpack_snp(std::uint64_t key) {
  return {static_cast<std::uint32_t>(key >> 40), key >> 6 & kMaxPosition,
          static_cast<unsigned>(key >> 4 & 3), static_cast<unsigned>(key & 15)};
}

}  // namespace snpdex
