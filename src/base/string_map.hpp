// A hash map with string keys that a string_view can query.
#pragma once

#include <string>
#include <string_view>
#include <unordered_map>

namespace snpdex::detail {

struct StringHash {
  using is_transparent = void;
  std::size_t operator()(std::string_view text) const {
    return std::hash<std::string_view>{}(text);
  }
};
template <class Value>
using StringMap = std::unordered_map<std::string, Value, StringHash, std::equal_to<>>;

}  // namespace snpdex::detail
