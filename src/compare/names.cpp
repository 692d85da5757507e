#include "compare/names.hpp"

#include "base/containers.hpp"
#include "base/text.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {

std::string loose_name(std::string_view name) {
  std::string loose = lower_case(with_usual_spaces(name));
  std::erase_if(loose, [](char c) { return c == ' ' || c == '_' || c == '-'; });
  return loose;
}

std::string in_words(const std::vector<std::string>& names) {
  constexpr std::size_t kMostNamed = 8;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), kMostNamed); ++i)
    append(text, i == 0 ? "" : i + 1 == names.size() ? " and " : ", ", names[i]);
  return names.size() > kMostNamed
             ? concat(text, " and ", with_commas(names.size() - kMostNamed), " more")
             : text;
}

std::string list_names(const std::vector<std::string>& names,
                       const std::vector<std::string>& others) {
  StringMap<std::string_view> by_loose_name;
  for (const std::string& other : others) by_loose_name.try_emplace(loose_name(other), other);
  std::string text;
  for (const std::string& name : names) {
    append(text, text.empty() ? "" : ", ", quote(name));
    if (const auto near = by_loose_name.find(loose_name(name)); near != by_loose_name.end())
      append(text, " (differs from ", quote(near->second), " only in case or spacing)");
  }
  return text;
}

}  // namespace snpdex::detail
