// Rows of CSV and TSV, as spreadsheets write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace snpdex::detail {

using Cells = std::vector<std::string>;

/// In the order in which to try them.
inline constexpr std::string_view kDelimiters = "\t,;| ";

/// Unquotes and trims the cells. A space as delimiter stands for any run of blanks.
/// False if the line ends inside quotes. Throws MalformedLine past kMaxColumns.
bool split_cells(std::string_view line, char delimiter, Cells& cells);

/// Whether the line has nothing but blanks and delimiters.
inline bool is_blank_row(std::string_view line) {
  return line.find_first_not_of("\t,;| \"\r") == std::string_view::npos;
}

/// Spreadsheets put no-break spaces where people typed spaces. Those, and runs, become one space.
std::string with_usual_spaces(std::string_view text);

/// A whole number below 2^34. Takes the digit grouping and the ".0" that spreadsheets add, and
/// R's 1e+05.
std::optional<std::uint64_t> parse_position(std::string_view cell);

/// A heading in lower case, without punctuation or a remark in brackets, as in "Position (hg19)".
std::string bare_heading(std::string_view cell);

/// Whether the cell is empty or a usual mark for an unknown value, such as NA.
bool is_missing(std::string_view cell);
/// The same, or what people type in a sheet for it, such as "unknown" or "?".
bool is_unknown(std::string_view cell);

/// As a TSV cell that no spreadsheet takes for a formula or for the start of a quotation. Such a
/// first character, and control characters, become %XX. Numbers, and a lone + or -, stay as they
/// are.
std::string safe_cell(std::string_view text);

}  // namespace snpdex::detail
