#include "base/checksum.hpp"

#include SNPDEX_XXHASH_HEADER

namespace snpdex::detail {

std::uint64_t checksum(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace snpdex::detail
