// Finding a table's header and separator, and reading its rows.
#pragma once

#include <functional>

#include "base/text.hpp"
#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

inline constexpr std::size_t kNoColumn = SIZE_MAX;

/// A line's cells, tried as a header.
class Headings {
 public:
  Headings() = default;
  explicit Headings(const Cells& cells);

  /// The first column with one of these headings, which are as from bare_heading, between spaces,
  /// the surest first. A heading may go on with one of `endings`. Marks all such columns as known.
  std::size_t find(std::string_view words, std::string_view endings = {});
  /// Another column with the same heading.
  std::size_t twin(std::size_t column) const;

  Cells bare;
  std::vector<bool> is_known;
};

class TableReader {
 public:
  enum Line { kOther, kHeader, kRow };

  /// Throws for a workbook.
  explicit TableReader(LineReader source);
  explicit TableReader(const std::string& path) : TableReader(LineReader(Input(path))) {}

  /// Tries each delimiter on the first lines. Stands after the first header, or if there is none,
  /// before the first row. Returns which it was.
  Line find_start(const std::function<Line(const Cells&)>& recognise);

  /// Reads the next row into `cells`, past empty rows, comments and the header again. A row with
  /// under `least` cells is tried with the other delimiters.
  bool next(std::size_t least = 0);
  /// Empty if the row lacks it.
  std::string_view operator[](std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }

  const std::string& name() const { return lines.name(); }
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... cause) const {
    fail(name(), ": line ", lines.lines(), ": ", cause...);
  }

  LineReader lines;
  Cells cells;
  char delimiter = '\t';
  Cells headings;  ///< None without a header.
  std::string header_line;
  std::string titles;       ///< The lines before the start.
  std::uint64_t stray = 0;  ///< The first of those that is neither empty nor a comment.
  /// Tells a row that starts with # from a comment.
  std::function<bool(const Cells&)> is_row_despite_hash{};

 private:
  bool split_line(std::string_view line, char by);
  bool is_comment(std::string_view line) const;
};

}  // namespace snpdex::detail
