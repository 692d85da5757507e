// Reading one file of weights.
#pragma once

#include "score/weights.hpp"

namespace snpdex::detail {

/// Adds the file, its scores and its rows.
void read_weights(const std::string& path, const std::vector<std::string>& columns,
                  Weights& weights);

}  // namespace snpdex::detail
