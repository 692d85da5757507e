// Small text helpers, and the wording of errors.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "snpdex/error.hpp"

namespace snpdex::detail {

inline void append(std::string& out, std::string_view text) { out += text; }
inline void append(std::string& out, char letter) { out += letter; }
template <class Number>
requires std::is_arithmetic_v<Number>
void append(std::string& out, Number number) {
  char digits[32];
  out.append(digits, std::to_chars(digits, digits + sizeof digits, number).ptr - digits);
}
template <class... Parts>
requires(sizeof...(Parts) > 1) void append(std::string& out, const Parts&... parts) {
  (append(out, parts), ...);
}

template <class... Parts>
[[gnu::noinline]] std::string concat(const Parts&... parts) {
  std::string out;
  (append(out, parts), ...);
  return out;
}

template <class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
  throw Error(concat(parts...));
}

/// The cause alone. Whoever hands out the lines adds the file and the line's number.
struct MalformedLine : std::runtime_error {
  template <class... Parts>
  explicit MalformedLine(const Parts&... parts) : std::runtime_error(concat(parts...)) {}
};

/// Throws an Error that ends with the text for errno.
[[noreturn]] void fail_errno(std::string_view path, std::string_view action);

/// 1234567 as "1,234,567".
std::string with_commas(std::uint64_t number);
/// `number` with `places` decimals, whatever the locale.
std::string fixed(double number, int places);
/// A piece of input for a message: in quotes, shortened, with control characters spelled out.
std::string quote(std::string_view text);
std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);
std::string_view base_name(std::string_view path);

/// With control characters, and those in `also`, as %XX: safe in a TSV column or a VCF header.
std::string percent_encode(std::string_view text, std::string_view also = {});
bool is_utf8(std::string_view text);
/// Whether the text can stand in a column of a TSV or VCF file.
bool is_printable(std::string_view text);

/// As ==, for texts so short that a call to memcmp costs more than it saves.
inline bool same_text(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[i]) return false;
  }
  return true;
}

/// Removes and returns the text before the first `separator`, or all of it if there is none.
inline std::string_view cut(std::string_view& text, char separator) {
  const std::size_t at = text.find(separator);
  const std::string_view head = text.substr(0, at);
  text.remove_prefix(at == std::string_view::npos ? text.size() : at + 1);
  return head;
}

/// Calls `visit` on each part between separators, empty parts too.
template <class Visit>
void split(std::string_view text, char separator, Visit&& visit) {
  for (std::size_t at; (at = text.find(separator)) != std::string_view::npos;) {
    visit(text.substr(0, at));
    text.remove_prefix(at + 1);
  }
  visit(text);
}

/// Whether the word is one of `words`, which stand between spaces.
inline bool is_among(std::string_view words, std::string_view word) {
  while (!words.empty()) {
    if (cut(words, ' ') == word) return true;
  }
  return false;
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The number that the whole text spells, if it does.
template <class Number>
std::optional<Number> parse_number(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return number;
}

inline bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
inline bool all_digits(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), is_digit);
}

}  // namespace snpdex::detail
