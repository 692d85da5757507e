// Inflating BGZF, whose blocks are independent, on every thread that has time for it.
#pragma once

#include <functional>
#include <memory>

#include "stream/decoders.hpp"

namespace snpdex::detail {

/// From the first byte that is not part of a whole BGZF block, `open_rest` reads the file: another
/// kind of gzip member, padding or a cut. `input` must be able to seek.
std::unique_ptr<ByteSource> open_bgzf(Input input,
                                      std::function<std::unique_ptr<ByteSource>(Input)> open_rest);

}  // namespace snpdex::detail
