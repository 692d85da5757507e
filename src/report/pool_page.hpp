// The page of `demux --report`.
#pragma once

#include "base/context.hpp"
#include "demux/demux.hpp"

namespace snpdex::detail {

std::string pool_html(const Demux& demux, const std::vector<Message>& warnings);

}  // namespace snpdex::detail
