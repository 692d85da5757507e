#pragma once

#include <cstdint>
#include <string_view>

namespace snpdex::detail {

/// XXH3, 64 bits. Stored files depend on it.
std::uint64_t checksum(std::string_view bytes, std::uint64_t seed = 0);

}  // namespace snpdex::detail
