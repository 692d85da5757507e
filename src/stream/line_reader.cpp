#include "stream/line_reader.hpp"

#include <utility>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kBlockSize = buffer_size(256);

std::uint64_t count_newlines(std::string_view text) {
  // Byte-wide sums over short runs, which the compiler turns into vector code.
  std::uint64_t total = 0;
  for (std::size_t start = 0; start < text.size(); start += 240) {
    std::uint8_t sum = 0;
    for (const char c : text.substr(start, 240)) sum += c == '\n';
    total += sum;
  }
  return total;
}

void append_utf8(std::string& out, std::uint32_t code) {
  const int extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(extra == 0 ? code : 0xff80U >> extra | code >> 6 * extra);
  for (int i = extra - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> 6 * i & 63));
}

}  // namespace

std::string_view cut_line(std::string_view& text) {
  std::string_view line = cut(text, '\n');
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

LineReader::LineReader(std::string name, std::unique_ptr<ByteSource> source)
    : name_(std::move(name)), source_(std::move(source)) {
  fill();
  const bool marked = buffer_.starts_with("\xff\xfe") || buffer_.starts_with("\xfe\xff");
  const auto ascii_with_zeros = [&](std::size_t zero) {
    return buffer_.size() >= 6 && buffer_[zero] == 0 && buffer_[zero + 2] == 0 &&
           buffer_[zero + 4] == 0 && buffer_[1 - zero] != 0 && buffer_[3 - zero] != 0;
  };
  if (marked || ascii_with_zeros(0) || ascii_with_zeros(1)) {
    convert_utf16(marked ? buffer_[0] == '\xfe' : buffer_[0] == 0);
  }
  if (buffer_.starts_with("\xef\xbb\xbf")) at_ = 3;
  const std::size_t first_return = buffer_.find('\r');
  carriage_returns_ = first_return != std::string::npos && first_return + 1 < buffer_.size() &&
                      buffer_.find('\n') == std::string::npos;
  if (carriage_returns_) std::replace(buffer_.begin(), buffer_.end(), '\r', '\n');
}

// The braces fix the order: the name is copied before the input is moved.
LineReader::LineReader(Input input)
    : LineReader{std::string(input.name()), open_decoder(std::move(input))} {}

bool LineReader::fill() {
  buffer_.erase(0, std::exchange(at_, 0));
  const std::size_t had = buffer_.size();
  if (had > kMaxLineLength) {
    fail(name_, ": line ", lines_ + 1, ": longer than the limit of ", kMaxLineLength >> 20, " MiB");
  }
  buffer_.resize(had + kBlockSize);
  buffer_.resize(had + source_->read(&buffer_[had], kBlockSize));
  if (carriage_returns_) std::replace(&buffer_[had], &buffer_[buffer_.size()], '\r', '\n');
  return buffer_.size() > had;
}

/// Only spreadsheets and editors write UTF-16, so the whole file is converted at once.
void LineReader::convert_utf16(bool big_endian) {
  do {
    if (buffer_.size() > kMaxLineLength) {
      fail(name_, ": UTF-16 files are limited to ", kMaxLineLength >> 20, " MiB; save it as UTF-8");
    }
  } while (fill());
  if (buffer_.size() % 2 != 0) fail(name_, ": the UTF-16 text is truncated");
  const auto unit = [&](std::size_t at) -> std::uint32_t {
    return static_cast<std::uint8_t>(buffer_[at + (big_endian ? 0 : 1)]) << 8 |
           static_cast<std::uint8_t>(buffer_[at + (big_endian ? 1 : 0)]);
  };
  std::string text;
  for (std::size_t at = 0; at < buffer_.size(); at += 2) {
    std::uint32_t code = unit(at);
    if (code >> 10 == 0x36 && at + 2 < buffer_.size() && unit(at + 2) >> 10 == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 1023) << 10 | (unit(at) & 1023));
    }
    append_utf8(text, code);
  }
  buffer_ = std::move(text);
}

std::optional<std::string_view> LineReader::next_line() {
  for (std::size_t seen = 0; ahead().find('\n', seen) == std::string_view::npos;) {
    seen = ahead().size();
    if (!fill()) break;
  }
  std::string_view rest = ahead();
  if (rest.empty()) return std::nullopt;
  const std::string_view line = cut_line(rest);
  at_ = buffer_.size() - rest.size();
  ++lines_;
  return line;
}

bool LineReader::next_block(std::string& block) {
  std::size_t end = 0;
  for (std::size_t seen = 0;; seen = buffer_.size()) {
    if (!fill()) {
      end = buffer_.size();
      break;
    }
    const std::size_t last = ahead().substr(seen).rfind('\n');
    if (last != std::string_view::npos) {
      end = seen + last + 1;
      break;
    }
  }
  block.swap(buffer_);
  buffer_.assign(block, end);
  block.resize(end);
  lines_ += count_newlines(block);
  return !block.empty();
}

void LineReader::put_back(std::string_view text) {
  buffer_.replace(0, std::exchange(at_, 0), text);
  lines_ -= count_newlines(text);
}

}  // namespace snpdex::detail
