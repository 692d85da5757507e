#include "annotate/row_annotator.hpp"

namespace snpdex::detail {

void RowAnnotator::append_cell(std::string_view text, std::string& out) const {
  const std::string safe = safe_cell(text);
  if (safe.find(table_.delimiter) == std::string::npos &&
      !(safe.empty() && table_.delimiter == ' ')) {
    out += safe;
    return;
  }
  out += '"';
  for (const char c : safe) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

/// The line stays as it was, unless it is short of cells or has one that is not safe.
void RowAnnotator::append_own_cells(const Cells& cells, std::string_view line,
                                    std::string& out) const {
  const std::size_t count = table_.headings.empty() ? cells.size() : table_.headings.size();
  if (cells.size() > count &&
      std::any_of(cells.begin() + count, cells.end(), [](auto& cell) { return !cell.empty(); })) {
    throw MalformedLine("has ", cells.size(), " cells, but the header has ", count);
  }
  const auto is_safe = [](const std::string& cell) {
    return cell.empty() || is_letter(cell[0]) || is_digit(cell[0]) || safe_cell(cell) == cell;
  };
  if (cells.size() == count && std::all_of(cells.begin(), cells.end(), is_safe)) {
    out += line.substr(0, line.find_last_not_of(table_.delimiter == ' ' ? " \t\r\n" : "\r\n") + 1);
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (i > 0) out += table_.delimiter;
    append_cell(i < cells.size() ? cells[i] : "", out);
  }
}

std::string RowAnnotator::header() const {
  std::string out = table_.titles;
  if (table_.headings.empty()) return out;
  append_own_cells(table_.headings, table_.header_line, out);
  const auto add = [&](const std::string& name) {
    const bool taken = std::count(table_.headings.begin(), table_.headings.end(), name) > 0;
    append(out, table_.delimiter, taken ? "snpdex_" : "", name);
  };
  if (plan_.options.add_ids) add("ID");
  if (names_alt()) add("ALT");
  for (const OutputField& field : plan_.fields) add(field.definition.id);
  return out + '\n';
}

/// Only one order of a SNP's alleles can be real, but T and TG may be an insertion or a deletion.
bool RowAnnotator::find_in_either_order(VcfRecord& record, AlleleFinder& finder) const {
  const auto turn = [&] {
    std::swap(record.ref, record.alts[0]);
    return finder.find(record, false);
  };
  const bool as_written = finder.find(record, false);
  if (record.ref.size() == record.alts[0].size()) return as_written || turn();
  const auto found = [&] {
    std::string all = finder.ids();
    for (std::size_t f = 0; f < plan_.fields.size(); ++f) finder.append_values(f, all += '\t');
    return all;
  };
  const std::string first = found();
  const bool as_turned = turn();
  if (as_written && as_turned && found() != first) {
    ++finder.counts().in_both_orders;
    record.alts.clear();
    return finder.find(record, true);
  }
  if (!as_written && !as_turned) return false;
  if (as_written != as_turned && record.ref[0] == record.alts[0][0]) ++finder.counts().in_one_order;
  return !as_written || turn();
}

void RowAnnotator::annotate(TableRow* row, std::string_view line, AlleleFinder& finder,
                            std::string& out) const {
  if (row == nullptr) {
    if (!is_blank_row(trim(line))) append(out, cut_line(line), '\n');
    return;
  }
  VcfRecord& record = row->record;
  if (!row->has_position) record = {{}, ".", 0, {}, "N", {}, ".", ".", ".", {}};
  record.id = ".";
  std::string own;
  append_own_cells(row->cells, line, own);
  const bool known = row->has_position && row->unordered && record.alts.size() == 1
                         ? find_in_either_order(record, finder)
                         : finder.find(record, !row->has_position);
  if (!finder.keep()) return;
  out += own;
  const auto add = [&](std::string_view text) {
    out += table_.delimiter;
    append_cell(text.empty() ? "." : text, out);
  };
  if (plan_.options.add_ids) add(finder.ids());
  if (names_alt()) add(known ? record.alts[0] : "");
  for (std::size_t f = 0; f < plan_.fields.size(); ++f) {
    own.clear();
    if (plan_.fields[f].shape == OutputField::Shape::kFlag) {
      own = finder.has_value(f) ? "1" : "0";
    } else if (finder.has_value(f)) {
      finder.append_values(f, own);
    }
    add(own);
  }
  out += '\n';
}

}  // namespace snpdex::detail
