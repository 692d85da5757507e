// What a user should know of a pool beyond its cells' donors.
#pragma once

#include "base/context.hpp"
#include "demux/demux.hpp"

namespace snpdex::detail {

/// Its cells by kind, and its ambient RNA.
std::string pool_in_words(const Demux& demux);

std::vector<Message> pool_warnings(const Demux& demux);

}  // namespace snpdex::detail
