// Writing JSON, and reading members that may be missing.
#pragma once

#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>

namespace snpdex::detail {

using Json = nlohmann::ordered_json;

/// On one line, with a space after each comma and colon. Bytes that are not UTF-8 become U+FFFD.
std::string json_line(const Json& value);
/// An object with each member on a line of its own, as people read and grep it.
std::string json_document(const Json& object);

/// These give nothing unless the value is an object with such a member.
inline std::string text_member(const Json& value, const char* key) {
  return value.is_object() && value.contains(key) && value[key].is_string()
             ? value[key].get<std::string>()
             : "";
}
inline std::optional<double> number_member(const Json& value, const char* key) {
  if (!value.is_object() || !value.contains(key) || !value[key].is_number()) return std::nullopt;
  return value[key].get<double>();
}

/// Null if there is no number.
inline Json rounded(std::optional<double> number, int places) {
  const double scale = std::pow(10, places);
  return number ? Json(std::round(*number * scale) / scale) : Json();
}

}  // namespace snpdex::detail
