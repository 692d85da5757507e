// xxHash chooses its instructions when it is compiled, and distributions build it for any CPU.
#ifdef SNPDEX_CHECKSUM_AVX2
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/checksum.hpp"

namespace snpdex::detail {

std::uint64_t checksum_avx2(const char* bytes, std::size_t size, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes, size, seed);
}

}  // namespace snpdex::detail
#endif
