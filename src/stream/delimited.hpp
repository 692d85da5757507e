// Rows of CSV and TSV, as spreadsheets write them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace snpdex::detail {

using Cells = std::vector<std::string>;

/// Unquotes and trims the cells. A space as delimiter stands for any run of blanks.
/// False if the line ends inside quotes.
bool split_cells(std::string_view line, char delimiter, Cells& cells);

}  // namespace snpdex::detail
