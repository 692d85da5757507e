#include "base/checksum.hpp"

#include <xxhash.h>

namespace snpdex::detail {

std::uint64_t checksum(std::string_view bytes, std::uint64_t seed) {
#ifdef SNPDEX_CHECKSUM_AVX2
  if (bytes.size() >= 1024 && __builtin_cpu_supports("avx2"))
    return checksum_avx2(bytes.data(), bytes.size(), seed);
#endif
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace snpdex::detail
