#pragma once

#include <cstdint>
#include <string_view>

namespace snpdex::detail {

/// XXH3, 64 bits. Stored files depend on it.
std::uint64_t checksum(std::string_view bytes, std::uint64_t seed = 0);
/// The same, twice as fast. Only on x86-64, and only for CPUs with AVX2.
std::uint64_t checksum_avx2(const char* bytes, std::size_t size, std::uint64_t seed);

}  // namespace snpdex::detail
