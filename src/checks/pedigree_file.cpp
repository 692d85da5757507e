#include "checks/pedigree_file.hpp"

#include <array>

#include "base/text.hpp"
#include "stream/table_reader.hpp"

namespace snpdex::detail {
namespace {

enum PedigreeColumn { kFamily, kName, kFather, kMother, kSex, kPedigreeColumns };
using PedigreeLayout = std::array<std::size_t, kPedigreeColumns>;

// Each may go on with "id".
constexpr std::array<std::string_view, kPedigreeColumns> kPedigreeHeadings = {
    "f family fam pedigree kindred",
    "i individual ind sample samplename person subject child name id",
    "pat father paternal dad p fa", "mat mother maternal mom mum m mo", "sex gender"};

std::optional<PedigreeLayout> layout_from_header(const Cells& cells) {
  Headings headings(cells);
  PedigreeLayout layout;
  for (std::size_t column = 0; column < layout.size(); ++column)
    layout[column] = headings.find(kPedigreeHeadings[column], "id");
  // People may be called child, dad and mum too, but a row has numbers for its sex or its parents.
  const bool is_header = layout[kName] != kNoColumn && std::ranges::none_of(cells, all_digits) &&
                         (layout[kSex] != kNoColumn || cells[0].starts_with('#') ||
                          layout[kName] == 0 || layout[kFamily] != kNoColumn) &&
                         (layout[kSex] != kNoColumn || layout[kFather] != kNoColumn ||
                          layout[kMother] != kNoColumn || cells[layout[kName]].ends_with("IID"));
  const bool is_plain_row = cells.size() == 4 && cells[0].size() == 1;
  return is_header && !is_plain_row ? std::optional(layout) : std::nullopt;
}

}  // namespace

std::string_view sex_in(std::string_view cell) {
  const std::string code = lower_case(cell);
  if (is_among("1 1.0 m male man xy", code)) return "male";
  return is_among("2 2.0 f female woman xx", code) ? "female" : "";
}

std::vector<PedigreeRow> read_pedigree(const std::string& path) {
  TableReader table(path);
  PedigreeLayout layout = {0, 1, 2, 3, 4};
  const auto start = table.find_start([&](const Cells& cells) {
    const std::optional<PedigreeLayout> header =
        cells.size() > 1 ? layout_from_header(cells) : std::nullopt;
    layout = header.value_or(layout);
    return header                   ? TableReader::kHeader
           : cells.size() > kMother ? TableReader::kRow
                                    : TableReader::kOther;
  });
  constexpr std::string_view kNoRow = "is not a family, an individual, a father and a mother";
  if (start != TableReader::kHeader && table.stray != 0)
    fail(table.name(), ": line ", table.stray, ": ", kNoRow);
  if (layout[kFather] == kNoColumn || layout[kMother] == kNoColumn)
    table.refuse("has no columns for the father and the mother, such as PAT and MAT");
  const std::size_t needed = 1 + std::max({layout[kName], layout[kFather], layout[kMother]});
  std::vector<PedigreeRow> rows;
  while (table.next(needed)) {
    if (table.cells.size() < needed || table[layout[kName]].empty()) table.refuse(kNoRow);
    const auto cell = [&](PedigreeColumn column) {
      const std::string_view text = table[layout[column]];
      return column > kName && (is_unknown(text) || is_among("0 0.0 -9", text))
                 ? ""
                 : with_usual_spaces(text);
    };
    rows.push_back({cell(kFamily), cell(kName), cell(kFather), cell(kMother), sex_in(cell(kSex)),
                    table.lines.lines()});
  }
  return rows;
}

}  // namespace snpdex::detail
