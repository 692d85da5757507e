#pragma once

#include <string_view>

namespace snpdex {

// CMakeLists.txt reads the version from this line.
inline constexpr std::string_view kVersion = "0.3.0";

}  // namespace snpdex
