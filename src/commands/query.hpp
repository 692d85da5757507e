// Reading a variant as people write it.
#pragma once

#include <optional>

#include "snpdex/index.hpp"

namespace snpdex::detail {

/// The variants that a line names. Empty if it is in no known form.
std::optional<std::vector<Variant>> answer_query(const Index& index, std::string_view query);

}  // namespace snpdex::detail
