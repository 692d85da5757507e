#include "index/format/value_codec.hpp"

namespace snpdex::detail {
namespace {

enum Tag : std::uint64_t { kNothing, kWhole, kDecimal, kString };
constexpr std::size_t kMaxDigits = 17;  // 10^17 << 7 fits in 64 bits

/// A token that may spell `text`, or kNothing. The caller checks it by decoding it.
std::uint64_t numeric_token(std::string_view text) {
  std::uint64_t digits = 0;
  std::size_t count = 0;
  std::size_t point = std::string_view::npos;
  std::size_t at = 0;
  for (; at < text.size() && (is_digit(text[at]) || text[at] == '.'); ++at) {
    if (text[at] == '.') {
      point = at;
    } else if (++count <= kMaxDigits) {
      digits = 10 * digits + (text[at] - '0');
    }
  }
  if (count == 0 || count > kMaxDigits) return kNothing;
  if (at == text.size() && point == std::string_view::npos) return digits << 2 | kWhole;
  std::uint64_t form = at - point - 2;
  if (at < text.size()) {
    if (text.substr(at, 2) != "e-") return kNothing;
    form = 15 + parse_number<unsigned>(text.substr(at + 2)).value_or(0);
  }
  return (digits << 5 | (form & 31)) << 2 | kDecimal;
}

void append_decimal(std::string& out, std::uint64_t packed) {
  char buffer[24];
  const std::string_view digits(buffer, std::to_chars(buffer, buffer + 24, packed >> 5).ptr);
  const unsigned form = packed & 31;
  if (form >= 16) {
    out += digits[0];
    if (digits.size() > 1) append(out, '.', digits.substr(1));
    append(out, form < 25 ? "e-0" : "e-", form - 15);
  } else if (const std::size_t places = form + 1; digits.size() > places) {
    append(out, digits.substr(0, digits.size() - places), '.',
           digits.substr(digits.size() - places));
  } else {
    append(out, std::string_view("0.000000000000000", 2 + places - digits.size()), digits);
  }
}

}  // namespace

void ValueEncoder::put(std::string& out, std::string_view text) {
  const std::uint64_t token = numeric_token(text);
  check_.clear();
  append_value(check_, token, {}, {});
  if (check_ == text) return put_varint(out, token);
  auto found = offsets_.find(text);
  if (found == offsets_.end()) {
    found = offsets_.emplace(text, heap_.size()).first;
    put_string(heap_, text);
  }
  put_varint(out, found->second << 2 | kString);
}

void append_value(std::string& out, std::uint64_t token, std::string_view heap,
                  std::string_view file) {
  if ((token & 3) == kWhole) {
    append(out, token >> 2);
  } else if ((token & 3) == kDecimal) {
    append_decimal(out, token >> 2);
  } else if ((token & 3) == kString) {
    WireReader in(heap, file);
    in.bytes(token >> 2);
    out += in.string();
  }
}

}  // namespace snpdex::detail
