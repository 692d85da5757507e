#include "base/text.hpp"

#include <cerrno>
#include <system_error>

namespace snpdex::detail {
namespace {

bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }

std::string hex_byte(char c) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  return {kDigits[c >> 4 & 15], kDigits[c & 15]};
}

/// The length of the multi-byte UTF-8 character that starts the text, or 0 if it is not valid.
std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const std::size_t length = byte(0) < 0xc2 ? 0 : byte(0) < 0xe0 ? 2 : byte(0) < 0xf0 ? 3 : 4;
  if (length == 0 || length > text.size()) return 0;
  std::uint32_t code = byte(0) & (0xff >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) >> 6 != 2) return 0;
    code = code << 6 | (byte(i) & 63);
  }
  const std::uint32_t lowest = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  return code < lowest || code > 0x10ffff || code >> 11 == 0x1b ? 0 : length;
}

}  // namespace

void fail_errno(std::string_view path, std::string_view action) {
  const int code = errno;
  fail(path, ": cannot ", action, ": ", std::generic_category().message(code));
}

std::string with_commas(std::uint64_t number) {
  std::string text = concat(number);
  for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, 1, ',');
  return text;
}

std::string fixed(double number, int places) {
  char digits[400];
  return {
      digits,
      std::to_chars(digits, digits + sizeof digits, number, std::chars_format::fixed, places).ptr};
}

std::string quote(std::string_view text) {
  constexpr std::size_t kShown = 60;
  std::string out = "'";
  const std::string_view shown = text.substr(0, kShown);
  const bool readable = is_utf8(shown);
  for (const char c : shown) {
    out += is_control(c) || ((c & 0x80) != 0 && !readable) ? concat("\\x", hex_byte(c))
                                                           : std::string(1, c);
  }
  return out + (text.size() > kShown ? "...'" : "'");
}

std::string lower_case(std::string_view text) {
  std::string out(text);
  for (char& c : out) c = is_letter(c) ? static_cast<char>(c | 0x20) : c;
  return out;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kSpace)));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

std::string_view base_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

std::string percent_encode(std::string_view text, std::string_view also) {
  std::string out;
  for (const char c : text) {
    if (is_control(c) || also.find(c) != std::string_view::npos) {
      append(out, '%', hex_byte(c));
    } else {
      out += c;
    }
  }
  return out;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = (text[0] & 0x80) == 0 ? 1 : utf8_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

bool is_printable(std::string_view text) {
  return std::none_of(text.begin(), text.end(), is_control);
}

}  // namespace snpdex::detail
