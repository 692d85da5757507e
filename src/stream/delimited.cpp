#include "stream/delimited.hpp"

#include "base/limits.hpp"
#include "base/text.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

std::string_view trim_cell(std::string_view cell) {
  constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
  while (true) {
    cell = trim(cell);
    if (cell.starts_with(kNoBreakSpace)) {
      cell.remove_prefix(2);
    } else if (cell.ends_with(kNoBreakSpace)) {
      cell.remove_suffix(2);
    } else {
      return cell;
    }
  }
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string out;
  for (std::size_t at; (at = text.find(from)) != text.npos; text.remove_prefix(at + from.size()))
    append(out, text.substr(0, at), to);
  return out.append(text);
}

std::optional<std::uint64_t> parse_grouped(std::string cell) {
  for (const std::string_view mark : {"\xe2\x80\x99", "\xa0"}) cell = replace_all(cell, mark, " ");
  for (const std::string_view zeros : {".0", ".00", ",0", ",00"}) {
    if (cell.ends_with(zeros)) cell.resize(cell.size() - zeros.size());
  }
  const std::size_t first = cell.find_first_of(",.' ");
  if (first != std::string::npos) {
    const char mark = cell[first];
    if (first == 0 || first > 3 || (cell.size() - first) % 4 != 0) return std::nullopt;
    for (std::size_t at = first; at < cell.size(); at += 3) {
      if (cell[at] != mark) return std::nullopt;
      cell.erase(at, 1);
    }
  }
  return parse_number<std::uint64_t>(cell);
}

/// R writes 1e+05 where that is exact and shorter. Other programs round to a few digits, and
/// spreadsheets then write a capital E.
std::optional<std::uint64_t> parse_scientific(std::string_view text) {
  const std::size_t mark = text.find_first_of("eE");
  if (mark == std::string_view::npos || !text.substr(mark + 1).starts_with('+'))
    return std::nullopt;
  const auto power = parse_number<std::uint8_t>(text.substr(mark + 2));
  std::string digits(text.substr(0, mark));
  if (digits.size() > 1 && digits[1] != '.') return std::nullopt;
  if (digits.size() > 1) digits.erase(1, 1);
  if (!power || !all_digits(digits)) return std::nullopt;
  const std::size_t length = *power + 1U;
  const bool is_exact = digits.size() >= length
                            ? digits.find_first_not_of('0', length) == std::string::npos
                            : text[mark] == 'e' && digits.back() != '0' && text.size() < length;
  digits.resize(length, '0');
  return is_exact ? parse_number<std::uint64_t>(digits) : std::nullopt;
}

/// What follows the sign of a number, in any language's spelling.
bool is_magnitude(std::string_view text) {
  const std::string lowered = lower_case(with_usual_spaces(text));
  if (lowered == "inf" || lowered == "infinity" || lowered == "nan") return true;
  std::string_view rest = lowered;
  if (rest.ends_with('%')) rest.remove_suffix(1);
  const std::string_view digits = cut(rest, 'e');
  if (rest.starts_with('+') || rest.starts_with('-')) rest.remove_prefix(1);
  return std::ranges::any_of(digits, is_digit) &&
         digits.find_first_not_of("0123456789.,' ") == std::string_view::npos &&
         (rest.empty() || all_digits(rest));
}

}  // namespace

bool split_cells(std::string_view line, char delimiter, Cells& cells) {
  const auto refuse = [] {
    throw MalformedLine("has more than the limit of ", with_commas(kMaxColumns), " columns");
  };
  if (delimiter != ' ' && line.find('"') == std::string_view::npos) {
    std::size_t count = 0;
    split(line, delimiter, [&](std::string_view cell) {
      if (count == kMaxColumns) refuse();
      if (count == cells.size()) cells.emplace_back();
      cells[count++] = trim_cell(cell);
    });
    cells.resize(count);
    return true;
  }
  cells.assign(1, {});
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == '"' && quoted && line.substr(i + 1).starts_with('"')) {
      cells.back() += line[++i];
    } else if (c == '"' && (quoted || trim(cells.back()).empty())) {
      quoted = !quoted;
    } else if (quoted || (c != delimiter && (delimiter != ' ' || c != '\t'))) {
      cells.back() += c;
    } else if (delimiter != ' ' || !cells.back().empty()) {
      if (cells.size() == kMaxColumns) refuse();
      cells.emplace_back();
    }
  }
  if (delimiter == ' ' && cells.size() > 1 && cells.back().empty()) cells.pop_back();
  for (std::string& cell : cells) cell = std::string(trim_cell(cell));
  return !quoted;
}

std::optional<std::uint64_t> parse_position(std::string_view text) {
  std::optional<std::uint64_t> position = parse_number<std::uint64_t>(text);
  if (!position) position = parse_scientific(text);
  if (!position) position = parse_grouped(with_usual_spaces(text));
  return position && *position < kMaxPosition ? position : std::nullopt;
}

std::string with_usual_spaces(std::string_view text) {
  std::string out = replace_all(replace_all(text, "\xc2\xa0", " "), "\xe2\x80\xaf", " ");
  while (out.find("  ") != out.npos) out = replace_all(out, "  ", " ");
  return out;
}

std::string bare_heading(std::string_view cell) {
  std::string bare = lower_case(cell.substr(0, cell.find_first_of("([")));
  std::erase_if(bare, [](char c) { return !is_letter(c) && !is_digit(c); });
  return bare;
}

bool is_missing(std::string_view cell) {
  return cell.empty() || cell == "." || cell == "NA" || cell == "N/A" || cell == "n/a" ||
         cell == "#N/A" || cell == "#NA" || cell == "NaN" || cell == "nan" || cell == "NULL";
}

std::string safe_cell(std::string_view text) {
  const std::size_t at = text.find_first_not_of(' ');
  if (at == std::string_view::npos) return std::string(text);
  const char first = text[at];
  const bool is_sign = first == '+' || first == '-';
  const bool harmless = is_sign ? is_magnitude(text.substr(at + 1)) ||
                                      text.find_first_not_of("+-?", at) == std::string_view::npos
                                : first != '=' && first != '@' && first != '"';
  if (harmless) return percent_encode(text);
  return percent_encode(text.substr(0, at + 1), {&first, 1}) + percent_encode(text.substr(at + 1));
}

bool is_unknown(std::string_view cell) {
  return is_missing(cell) || is_among("na unknown none - ?", lower_case(cell));
}

}  // namespace snpdex::detail
