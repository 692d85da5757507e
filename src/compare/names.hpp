// Names that people typed: which were probably meant to be one.
#pragma once

#include <string>
#include <vector>

namespace snpdex::detail {

/// Equal for names that differ only in letter case or spacing.
std::string loose_name(std::string_view name);

/// "A, B and C", with the rest counted if there are many.
std::string in_words(const std::vector<std::string>& names);

/// The names in quotes, between commas. One that is nearly among `others` says so.
std::string list_names(const std::vector<std::string>& names,
                       const std::vector<std::string>& others = {});

}  // namespace snpdex::detail
