// Inflate: the decompressed bytes of a file. A stream that is cut short is always an error.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "stream/input.hpp"

namespace snpdex::detail {

class ByteSource {
 public:
  virtual ~ByteSource() = default;
  /// Fills the buffer unless the data end first.
  virtual std::size_t read(char* buffer, std::size_t size) = 0;
  /// May fetch input for a later `read`. Safe to call on other threads while that runs.
  virtual void read_ahead() {}
};

enum class Inflater { kFastest, kZlib };

/// Plain, gzip (BGZF and other multi-member files too) or zstd, told apart by content.
std::unique_ptr<ByteSource> open_decoder(Input input, Inflater inflater = Inflater::kFastest);

/// Bytes that are already in memory.
std::unique_ptr<ByteSource> open_text(std::string text);

/// As much text as the start of a gzip file yields, up to a few kilobytes.
std::string inflate_start(std::string_view compressed);

}  // namespace snpdex::detail
