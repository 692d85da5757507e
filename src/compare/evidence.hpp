// What a file says of one sample at one site, in two bytes.
#pragma once

#include <cstdint>

namespace snpdex::detail {

/// Reads of the site's first allele and of any other, or a genotype where there are no depths.
struct Evidence {
  static constexpr std::uint8_t kMaxDepth = 60;  ///< Deeper sites are scaled down to this.
  static constexpr std::uint8_t kCalled =
      63;  ///< In `ref`: `alt` is the ALTs' share, in kCallDepth parts.
  /// A call weighs as much as this many reads. The common ploidies divide it.
  static constexpr std::uint8_t kCallDepth = 24;
  static constexpr std::size_t kCodes = 4096;

  std::uint8_t ref = 0;
  std::uint8_t alt = 0;

  static Evidence from_depths(std::uint64_t ref, std::uint64_t alt) {
    if (const std::uint64_t depth = ref + alt; depth > kMaxDepth) {
      alt = (alt * kMaxDepth + depth / 2) / depth;
      ref = kMaxDepth - alt;
    }
    return {static_cast<std::uint8_t>(ref), static_cast<std::uint8_t>(alt)};
  }
  static Evidence from_call(int alts, int ploidy) {
    return {kCalled, static_cast<std::uint8_t>(alts * kCallDepth / ploidy)};
  }

  bool empty() const { return ref == 0 && alt == 0; }
  bool is_call() const { return ref == kCalled; }
  int ref_reads() const { return is_call() ? kCallDepth - alt : ref; }
  int depth() const { return ref_reads() + alt; }
  std::size_t code() const { return std::size_t{ref} << 6 | alt; }
  Evidence flipped() const {
    return is_call() ? Evidence{kCalled, static_cast<std::uint8_t>(kCallDepth - alt)}
                     : Evidence{alt, ref};
  }
};

}  // namespace snpdex::detail
