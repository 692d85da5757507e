#include "stream/table_reader.hpp"

#include "base/limits.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMaxTitleLines = 200;  // the settings of Illumina's sheets come near

}  // namespace

Headings::Headings(const Cells& cells) : is_known(cells.size()) {
  for (const std::string& cell : cells) bare.push_back(bare_heading(cell));
}

std::size_t Headings::find(std::string_view words, std::string_view endings) {
  std::size_t first = kNoColumn;
  split(words, ' ', [&](std::string_view word) {
    for (std::size_t at = 0; at < bare.size(); ++at) {
      if (bare[at] != word &&
          !(bare[at].starts_with(word) && is_among(endings, bare[at].substr(word.size()))))
        continue;
      is_known[at] = true;
      if (first == kNoColumn) first = at;
    }
  });
  return first;
}

std::size_t Headings::twin(std::size_t column) const {
  for (std::size_t at = 0; at < bare.size() && column != kNoColumn; ++at) {
    if (at != column && bare[at] == bare[column]) return at;
  }
  return kNoColumn;
}

TableReader::TableReader(LineReader source) : lines(std::move(source)) {
  if (content_of(lines.ahead()) == Content::kArchive)
    fail(name(), ": is a workbook or a zip archive. Save it as CSV, or unzip it.");
}

bool TableReader::split_line(std::string_view line, char by) try {
  return split_cells(line, by, cells);
} catch (const MalformedLine& error) {
  refuse(error.what());
}

bool TableReader::is_comment(std::string_view line) const {
  return line.starts_with('#') && !(is_row_despite_hash && is_row_despite_hash(cells));
}

TableReader::Line TableReader::find_start(const std::function<Line(const Cells&)>& recognise) {
  std::optional<std::size_t> first_row;  // in `titles`
  for (std::size_t seen = 0;
       seen < kMaxTitleLines && titles.size() < (first_row ? kMaxNameLength : kMaxHeaderLength);) {
    const auto line = lines.next_line();
    if (!line) break;
    // Picard's tables start with a SAM header.
    const bool is_meta =
        line->starts_with("##") || (line->starts_with('@') && line->find('\t') == 3);
    for (const char trial : is_meta || is_blank_row(*line) ? "" : kDelimiters) {
      if (!split_line(line->substr(line->starts_with("# ") ? 2 : 0), trial)) continue;
      const Line kind = recognise(cells);
      if (kind == kHeader) {
        std::tie(delimiter, headings, header_line) = std::tie(trial, cells, *line);
        return kHeader;
      }
      if (kind != kRow || is_comment(*line)) continue;
      if (!first_row) std::tie(first_row, delimiter) = std::pair(titles.size(), trial);
      break;
    }
    const bool counts = !is_meta && !line->starts_with('#') && !is_blank_row(*line);
    if (counts && !first_row && stray == 0) stray = lines.lines();
    seen += counts ? 1 : 0;
    append(titles, *line, '\n');
  }
  if (!first_row) return kOther;
  lines.put_back(std::string_view(titles).substr(*first_row));
  titles.resize(*first_row);
  return kRow;
}

bool TableReader::next(std::size_t least) {
  while (const auto line = lines.next_line()) {
    bool is_closed = split_line(*line, delimiter);
    if (is_blank_row(*line) || is_comment(*line) || *line == header_line) continue;
    for (const char other : cells.size() < least ? kDelimiters : "") {
      if (cells.size() < least) is_closed = split_line(*line, other);
    }
    // A note may have line breaks, but what looks like a row is not part of one.
    const std::uint64_t number = lines.lines();
    for (std::string text(is_closed ? "" : *line); !is_closed;) {
      const auto more = lines.next_line();
      if (!more || text.size() > kMaxNameLength ||
          std::cmp_greater_equal(std::ranges::count(*more, delimiter) + 1, headings.size()))
        fail(name(), ": line ", number, ": a quotation mark is never closed");
      append(text, ' ', *more);
      is_closed = more->find('"') != std::string_view::npos && split_line(text, delimiter);
    }
    return true;
  }
  return false;
}

}  // namespace snpdex::detail
