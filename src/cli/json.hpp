// JSON output.
#pragma once

#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>

namespace snpdex::cli {

using Json = nlohmann::ordered_json;

/// On one line, with a space after each comma and colon. Bytes that are not UTF-8 become U+FFFD.
std::string json_line(const Json& value);
/// An object with each member on a line of its own, as people read and grep it.
std::string json_document(const Json& object);

/// Null if there is no number.
inline Json rounded(std::optional<double> number, int places) {
  const double scale = std::pow(10, places);
  return number ? Json(std::round(*number * scale) / scale) : Json();
}

}  // namespace snpdex::cli
