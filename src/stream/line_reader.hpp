// Text in blocks of whole lines, or line by line.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "stream/decoders.hpp"

namespace snpdex::detail {

/// Removes and returns the first line, without its LF or CRLF.
std::string_view cut_line(std::string_view& text);

/// Yields UTF-8 without a byte-order mark. UTF-16 is converted, and a file whose lines end in CR
/// alone gets LF.
class LineReader {
 public:
  LineReader(std::string name, std::unique_ptr<ByteSource> source);
  explicit LineReader(Input input);

  const std::string& name() const { return name_; }
  /// How many lines have been handed out.
  std::uint64_t lines() const { return lines_; }
  /// The text that comes next: a block's worth at the start of the file.
  std::string_view ahead() const { return std::string_view(buffer_).substr(at_); }

  /// The next line without its ending, valid until the next call.
  std::optional<std::string_view> next_line();
  /// Replaces `block` with the next lines, endings included. False at the end.
  bool next_block(std::string& block);
  /// Makes the last lines come again. Each ends with LF.
  void put_back(std::string_view text);

 private:
  bool fill();
  void convert_utf16(bool big_endian);

  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::uint64_t lines_ = 0;
  bool carriage_returns_ = false;
};

}  // namespace snpdex::detail
