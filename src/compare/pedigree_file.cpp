#include "compare/pedigree_file.hpp"

#include <array>

#include "base/text.hpp"
#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

enum PedigreeColumn { kFamily, kName, kFather, kMother, kSex, kPedigreeColumns };
using PedigreeLayout = std::array<std::size_t, kPedigreeColumns>;
constexpr std::size_t kNoColumn = SIZE_MAX;

// As bare_heading gives them, without any "id" at the end. The surest come first.
constexpr std::array<std::string_view, kPedigreeColumns> kPedigreeHeadings = {
    "f family fam pedigree kindred",
    "i individual ind sample samplename person subject child name ", "pat father paternal dad p fa",
    "mat mother maternal mom mum m mo", "sex gender"};

std::optional<PedigreeLayout> layout_from_header(const Cells& cells) {
  Cells headings;
  for (const std::string& cell : cells) {
    std::string& heading = headings.emplace_back(bare_heading(cell));
    if (heading.empty()) heading = "?";
    if (heading.ends_with("id")) heading.resize(heading.size() - 2);
  }
  PedigreeLayout layout;
  for (std::size_t column = 0; column < layout.size(); ++column) {
    layout[column] = kNoColumn;
    split(kPedigreeHeadings[column], ' ', [&](std::string_view heading) {
      const auto found = std::ranges::find(headings, heading);
      if (layout[column] == kNoColumn && found != headings.end())
        layout[column] = found - headings.begin();
    });
  }
  // People may be called child, dad and mum too, but a row has numbers for its sex or its parents.
  const bool is_header = layout[kName] != kNoColumn && std::ranges::none_of(cells, all_digits) &&
                         (layout[kSex] != kNoColumn || cells[0].starts_with('#') ||
                          layout[kName] == 0 || layout[kFamily] != kNoColumn) &&
                         (layout[kSex] != kNoColumn || layout[kFather] != kNoColumn ||
                          layout[kMother] != kNoColumn || cells[layout[kName]].ends_with("IID"));
  const bool is_plain_row = cells.size() == 4 && cells[0].size() == 1;
  return is_header && !is_plain_row ? std::optional(layout) : std::nullopt;
}

bool is_not_given(const std::string& cell) {
  const std::string lowered = lower_case(cell);
  return is_missing(cell) || cell == "0" || cell == "0.0" || cell == "-9" || cell == "-" ||
         cell == "?" || lowered == "na" || lowered == "unknown" || lowered == "none";
}

std::string_view sex_in(const std::string& cell) {
  const std::string code = lower_case(cell);
  if (code == "1" || code == "1.0" || code == "m" || code == "male") return "male";
  return code == "2" || code == "2.0" || code == "f" || code == "female" ? "female" : "";
}

}  // namespace

std::vector<PedigreeRow> read_pedigree(const std::string& path) {
  LineReader lines{Input(path)};
  const auto refuse = [&](const auto&... cause) {
    fail(lines.name(), ": line ", lines.lines(), ": ", cause...);
  };
  PedigreeLayout layout = {0, 1, 2, 3, 4};
  std::size_t needed = 4;
  bool has_header = false;
  std::size_t stray_line = 0;  // no row; a title, if a header follows
  std::vector<PedigreeRow> rows;
  for (Cells cells; const auto line = lines.next_line();) {
    if (is_blank_row(*line) || line->starts_with("##")) continue;
    std::optional<PedigreeLayout> header;
    for (const char delimiter : kDelimiters) {
      if (!split_cells(line->starts_with("# ") ? line->substr(2) : *line, delimiter, cells))
        cells.clear();
      if (cells.size() > 1) header = layout_from_header(cells);
      if (header || cells.size() >= needed) break;
    }
    if (header && !has_header) {
      layout = *header;
      if (layout[kFather] == kNoColumn || layout[kMother] == kNoColumn)
        refuse("has no columns for the father and the mother, such as PAT and MAT");
      needed = 1 + std::max({layout[kName], layout[kFather], layout[kMother]});
      has_header = true;
      stray_line = 0;
      rows.clear();
    }
    if (header == layout || line->starts_with('#')) continue;
    if (cells.size() < needed || cells[layout[kName]].empty()) {
      if (stray_line == 0) stray_line = lines.lines();
      continue;
    }
    const auto cell = [&](PedigreeColumn column) {
      const bool is_given = layout[column] < cells.size() &&
                            (column <= kName || !is_not_given(cells[layout[column]]));
      return is_given ? with_usual_spaces(cells[layout[column]]) : "";
    };
    rows.push_back({cell(kFamily), cell(kName), cell(kFather), cell(kMother), sex_in(cell(kSex)),
                    lines.lines()});
  }
  if (stray_line != 0) {
    fail(lines.name(), ": line ", stray_line,
         ": is not a family, an individual, a father and a mother");
  }
  return rows;
}

}  // namespace snpdex::detail
