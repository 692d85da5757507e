// Which of the sources' fields an index keeps, and how they are declared.
#pragma once

#include "index/build/ingest.hpp"

namespace snpdex::detail {

/// `names` are INFO keys, column names, FILTER, QUAL or "all". `numbers` are as in "CAF=R".
/// Sets the rules' fields, and which are surveyed.
void choose_fields(const std::vector<VariantSource>& sources, const std::vector<std::string>& names,
                   const std::vector<std::string>& numbers, ConvertRules& rules);

/// Throws if the source declares one of these fields in a way that its values would not fit.
void check_same_fields(const std::vector<StoredField>& fields, const VariantSource& source,
                       std::string_view owner);

}  // namespace snpdex::detail
