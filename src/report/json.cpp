#include "report/json.hpp"

namespace snpdex::detail {
namespace {

std::string members(const Json& value, std::string_view separator) {
  std::string text;
  for (const auto& member : value.items()) {
    if (!text.empty()) text += separator;
    if (value.is_object()) text += json_line(member.key()) + ": ";
    text += json_line(member.value());
  }
  return text;
}

}  // namespace

std::string json_line(const Json& value) {
  if (value.is_object()) return '{' + members(value, ", ") + '}';
  if (value.is_array()) return '[' + members(value, ", ") + ']';
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string json_document(const Json& object) {
  return "{\n  " + members(object, ",\n  ") + "\n}\n";
}

}  // namespace snpdex::detail
