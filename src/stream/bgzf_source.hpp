// Inflating BGZF, whose blocks are independent, on every thread that has time for it.
#pragma once

#include <memory>

#include "stream/decoders.hpp"

namespace snpdex::detail {

/// `input` must be able to seek.
std::unique_ptr<ByteSource> open_bgzf(Input input);

}  // namespace snpdex::detail
