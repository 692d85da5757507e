#include "vcf/variant_table.hpp"

#include <set>

#include "base/limits.hpp"

namespace snpdex::detail {
namespace {

using Key = TableLayout::Key;

constexpr std::size_t kMaxQuotedBytes = 65536;

/// "GERP++_RS" becomes "GERP_RS", and "1000Gp3_AF" "_1000Gp3_AF".
std::string info_key(std::string_view heading) {
  if (is_info_key(heading)) return std::string(heading);
  std::string key;
  for (const char c : heading) {
    if (is_letter(c) || is_digit(c) || c == '.') {
      key += c;
    } else if (!key.empty() && key.back() != '_') {
      key += '_';
    }
  }
  if (key.ends_with('_')) key.pop_back();
  return key.empty() || is_info_key(key) ? key : '_' + key;
}

/// Takes a row off `rest`, with the lines that its quotation marks span. False if one stays open.
bool cut_row(std::string_view& rest, char delimiter, Cells& cells) {
  const std::string_view line = cut_line(rest);
  if (split_cells(line, delimiter, cells) || line.starts_with('#')) return true;
  for (std::string text(line); !rest.empty() && text.size() <= kMaxQuotedBytes;) {
    append(text, ' ', cut_line(rest));
    if (split_cells(text, delimiter, cells)) return true;
  }
  return false;
}

const std::string& needed_cell(const TableRow& row, const TableLayout& layout,
                               TableLayout::Key key) {
  const std::size_t at = layout.columns[key];
  if (at >= row.cells.size() || row.cells[at].empty())
    throw MalformedLine("the ", kKeyNames[key], " is missing");
  return row.cells[at];
}

}  // namespace

VariantTable::VariantTable(LineReader lines, const std::vector<std::string>& column_choices)
    : reader_(std::move(lines)),
      layout_(find_layout(reader_, column_choices, TableUse::kVariants)) {
  std::set<std::string> taken;
  for (std::size_t column = 0; column < reader_.headings.size(); ++column) {
    const auto key =
        std::find(layout_.columns.begin(), layout_.columns.end(), column) - layout_.columns.begin();
    if (key < Key::kFrequency && !(layout_.unordered && (key == Key::kRef || key == Key::kAlt)))
      continue;
    const std::string stem = info_key(reader_.headings[column]);
    if (stem.empty()) continue;
    std::string name = stem;
    for (int n = 2; !taken.insert(name).second; ++n) name = concat(stem, '_', n);
    fields_.push_back({column,
                       {name, ".", "String",
                        concat("Column ", percent_encode(reader_.headings[column], "\"\\"))}});
  }
}

bool VariantTable::next(VcfBlock& block) {
  block.lines_before = reader_.lines.lines();
  if (!reader_.lines.next_block(block.text)) return false;
  // A quoted cell may go on in the next lines. A line of megabytes is left to for_each_row, which
  // may refuse it.
  if (block.text.find('"') == std::string::npos || block.text.size() > kMaxColumns) return true;
  Cells cells;
  for (std::size_t start = 0; start < block.text.size();) {
    std::string_view rest = std::string_view(block.text).substr(start);
    if (cut_row(rest, reader_.delimiter, cells)) {
      start = block.text.size() - rest.size();
      continue;
    }
    const auto line = rest.empty() ? reader_.lines.next_line() : std::nullopt;
    if (!line) {
      fail(name(), ": line ",
           block.lines_before + 1 + std::count(block.text.data(), &block.text[start], '\n'),
           ": a quotation mark is never closed");
    }
    append(block.text, *line, '\n');
  }
  return true;
}

void VariantTable::for_each_row(const VcfBlock& block, const Visit& visit,
                                const Refuse& refuse) const {
  TableRow row;
  for (std::string_view rest = block.text; !rest.empty();) {
    const char* const start = rest.data();
    try {
      cut_row(rest, reader_.delimiter, row.cells);
      const bool empty = std::ranges::all_of(row.cells, &std::string::empty);
      const bool skipped = empty || row.cells[0].starts_with('#');
      if (!skipped) parse(row);
      visit(skipped ? nullptr : &row, {start, rest.data()});
    } catch (const MalformedLine& error) {
      const std::uint64_t number =
          block.lines_before + 1 + std::count(block.text.data(), start, '\n');
      refuse(concat(name(), ": line ", number, ": ", error.what()), {start, rest.data()});
    }
  }
}

void VariantTable::parse(TableRow& row) const {
  VcfRecord& record = row.record;
  // Rows of weights leave cells empty, and have haplotypes among their alleles.
  const bool has_effect = layout_.has(Key::kEffect) && layout_.unordered;
  const TableLayout::Effect said =
      has_effect ? layout_.effect_in(row.cells) : TableLayout::Effect{};
  const std::string_view position_text =
      has_effect ? said.position : needed_cell(row, layout_, Key::kPosition);
  row.has_position = has_effect ? said.is_variant && !said.contig.empty() && !position_text.empty()
                                : !layout_.may_lack_positions || !is_missing(position_text);
  if (!row.has_position) return;
  record.contig = has_effect ? said.contig : needed_cell(row, layout_, Key::kContig);
  if (!is_printable(record.contig))
    throw MalformedLine(quote(record.contig), " is not a chromosome name");
  const auto position = parse_position(position_text);
  if (!position) {
    throw MalformedLine(
        "the position ", quote(position_text), " is not a whole number. If a spreadsheet ",
        "rounded it, format the column as a number without decimals and save again");
  }
  record.position = *position;
  record.quality = record.filter = record.info = ".";
  const std::size_t id_column = layout_.columns[Key::kId];
  row.id = id_column < row.cells.size() && !is_missing(row.cells[id_column]) ? row.cells[id_column]
                                                                             : ".";
  if (!is_utf8(row.id))
    throw MalformedLine("the ID ", quote(row.id), " is not Unicode; save the table as UTF-8");
  // VCF allows no white space in an ID.
  std::replace_if(
      row.id.begin(), row.id.end(), [](unsigned char c) { return c <= ' '; }, '_');
  record.id = row.id;
  row.lacks_other_allele = has_effect && said.other.empty() && !said.effect.empty();
  if (row.lacks_other_allele || (has_effect && layout_.is_score)) {
    const std::string_view other = row.lacks_other_allele ? said.effect : said.other;
    const bool is_spelled = !said.effect.empty() &&
                            said.effect.find_first_not_of("ACGTacgt") == std::string::npos &&
                            other.find_first_not_of("ACGTacgt/") == std::string::npos;
    row.lacks_other_allele &= is_spelled;
    parse_alleles(row, is_spelled ? said.effect : "-", is_spelled ? other : "-");
  } else {
    const std::string_view ref = needed_cell(row, layout_, Key::kRef);
    parse_alleles(row, ref, needed_cell(row, layout_, Key::kAlt));
  }
  parse_order(row);

  if (layout_.columns[Key::kEnd] == kNoColumn) return;
  // BED's start counts from 0 and its end lies past REF. ANNOVAR's both count from 1.
  const auto end = parse_position(needed_cell(row, layout_, Key::kEnd));
  const bool from_zero = end == *position + record.ref.size();
  const bool from_one = end == *position + record.ref.size() - 1 && !layout_.is_bed;
  if (!from_zero && !from_one && record.ref.size() + record.alts[0].size() == 2) {
    throw MalformedLine("a SNP's end must be its start plus one, since BED starts count from 0");
  }
  record.position += layout_.is_bed || from_zero;
}

void VariantTable::parse_order(TableRow& row) const {
  row.unordered = layout_.unordered;
  row.turned = false;
  if (layout_.order_column >= row.cells.size() || row.record.alts.size() != 1) return;
  const std::string said = lower_case(row.cells[layout_.order_column]);
  if (!layout_.unordered) {
    row.unordered = said != "n";
    return;
  }
  row.turned =
      row.record.alts[0] != "<INDEL>" && (said == "ea" || said == lower_case(row.record.alts[0]));
  row.unordered = !row.turned && said != "oa" && said != lower_case(row.record.ref);
  if (row.turned) std::swap(row.record.ref, row.record.alts[0]);
}

void VariantTable::parse_alleles(TableRow& row, std::string_view ref, std::string_view alts) const {
  VcfRecord& record = row.record;
  record.alts.clear();
  bool spelled = true;
  for (const auto key : {Key::kRef, Key::kAlt}) {
    std::string_view cell = key == Key::kRef ? ref : alts;
    if (cell == "X" && reader_.headings.empty()) cell = "0";  // EIGENSTRAT's unknown allele
    for (std::size_t begin = 0; begin <= cell.size();) {
      const std::size_t end = std::min(cell.find_first_of(",/", begin), cell.size());
      const std::string_view allele = trim(cell.substr(begin, end - begin));
      if (!is_allele_cell(allele) || allele.find(' ') != std::string_view::npos ||
          (key == Key::kRef && begin > 0)) {
        throw MalformedLine(kKeyNames[key], ' ', quote(cell), " is not bases");
      }
      spelled &= allele.find_first_of("-DI0.<") == std::string_view::npos &&
                 (key == Key::kAlt || allele != "*");
      if (key == Key::kRef) record.ref = allele;
      if (key == Key::kAlt) record.alts.push_back(allele);
      begin = end + 1;
    }
  }
  if (spelled) return;
  record.ref = "N";
  record.alts = {"<INDEL>"};
}

}  // namespace snpdex::detail
