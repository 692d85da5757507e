#include "vcf/panel_table.hpp"

#include <array>
#include <functional>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

enum Column { kContig, kPosition, kRef, kAlt, kId, kColumns };
constexpr std::size_t kAbsent = SIZE_MAX;
constexpr std::size_t kMaxTitleLines = 50;
constexpr std::array<std::string_view, kColumns> kColumnNames = {"chromosome", "position", "REF",
                                                                 "ALT", "ID"};
// In lower case, without punctuation, the surest first.
constexpr std::array<std::string_view, kColumns> kSpellings = {
    "chrom chromosome chr contig chrname chromosomename chrid seqname seqnames seqid",
    "pos position bp chrpos chrposition chromosomeposition physicalposition basepairlocation "
    "basepairposition basepair positionbp coordinate mapinfo location start",
    "ref reference refallele referenceallele refbase alleleref allele1 a1 allelea",
    "alt alternate alternative altallele alternateallele alternativeallele altalleles altbase "
    "allelealt variantallele allele2 a2 alleleb",
    "id rsid snpid variantid rs rsnumber dbsnp dbsnpid snp snpname marker markerid markername name",
};

struct Layout {
  char delimiter = '\t';
  std::array<std::size_t, kColumns> columns{};
  bool bed = false;
};

/// The columns that a header row names. A remark in brackets, as in "Position (hg19)", is ignored.
std::array<std::size_t, kColumns> find_columns(Cells cells, std::string& twice) {
  for (std::string& cell : cells) {
    cell = lower_case(cell.substr(0, cell.find_first_of("([")));
    std::erase_if(cell, [](char c) { return !is_letter(c) && !is_digit(c); });
  }
  std::array<std::size_t, kColumns> columns{};
  for (int column = 0; column < kColumns; ++column) {
    columns[column] = kAbsent;
    split(kSpellings[column], ' ', [&](std::string_view spelling) {
      const auto found = std::find(cells.begin(), cells.end(), spelling);
      if (columns[column] != kAbsent || found == cells.end()) return;
      columns[column] = found - cells.begin();
      if (std::count(found, cells.end(), spelling) > 1) twice = kColumnNames[column];
    });
  }
  return columns;
}

/// Bases, several of them between commas or slashes, or a table's way of writing an indel.
bool is_allele_cell(std::string_view cell) {
  return !cell.empty() && cell.find_first_not_of("ACGTNUacgtnu,/ -DI") == std::string_view::npos;
}

/// Takes the digit grouping and the ".0" that spreadsheets add.
std::optional<std::uint64_t> parse_position(std::string cell) {
  for (const std::string_view space : {"\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99", "\xa0"}) {
    for (std::size_t at; (at = cell.find(space)) != std::string::npos;) {
      cell.replace(at, space.size(), " ");
    }
  }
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
  const auto position = parse_number<std::uint64_t>(cell);
  return position && *position < kMaxPosition ? position : std::nullopt;
}

class TableParser {
 public:
  explicit TableParser(LineReader& lines) : lines_(lines) {}

  std::vector<TableRow> parse() {
    find_layout();
    if (layout_.bed) add_row();
    while (const auto line = lines_.next_line()) {
      const std::uint64_t first_line = lines_.lines();
      for (std::string text(*line); !split_cells(text, layout_.delimiter, cells_);) {
        const auto more = lines_.next_line();
        if (!more || text.size() > 65536) {
          fail(lines_.name(), ": line ", first_line, ": a quotation mark is never closed");
        }
        append(text, ' ', *more);
      }
      const bool empty =
          std::all_of(cells_.begin(), cells_.end(), std::mem_fn(&std::string::empty));
      if (!empty && !cells_[0].starts_with('#')) add_row();
    }
    return std::move(rows_);
  }

 private:
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(lines_.name(), ": line ", lines_.lines(), ": ", parts...);
  }

  void find_layout() {
    std::string nearest;
    for (std::size_t seen = 0; seen < kMaxTitleLines;) {
      const auto line = lines_.next_line();
      if (!line || line->size() > kMaxNameLength) break;
      seen += !line->starts_with('#');
      for (const char delimiter : {'\t', ',', ';', '|', ' '}) {
        split_cells(*line, delimiter, cells_);
        if (cells_.size() >= 6 && all_digits(cells_[1]) && all_digits(cells_[2]) &&
            is_allele_cell(cells_[4]) && is_allele_cell(cells_[5])) {
          layout_ = {delimiter, {0, 1, 4, 5, 3}, true};
          return;
        }
        if (is_bed_header()) continue;
        std::string twice;
        layout_ = {delimiter, find_columns(cells_, twice)};
        const auto needed = std::span(layout_.columns).first(kId);
        const auto missing = std::count(needed.begin(), needed.end(), kAbsent);
        if (missing == 0 && !twice.empty()) refuse("two columns name the ", twice, "; keep one");
        if (missing == 0) return;
        if (missing <= 2 && nearest.empty()) {
          const auto column = std::find(needed.begin(), needed.end(), kAbsent) - needed.begin();
          nearest = concat(" Line ", lines_.lines(), " has no ", kColumnNames[column], " column.");
        }
      }
    }
    fail(lines_.name(), ": is not a VCF or BCF file, a six-column BED file, or a table whose ",
         "header names the chromosome, position, REF and ALT.", nearest);
  }

  /// In "chrom start end name ref alt", the start counts from 0.
  bool is_bed_header() const {
    return cells_.size() >= 6 && lower_case(cells_[1]).ends_with("start") &&
           lower_case(cells_[2]).ends_with("end") && !is_allele_header(cells_[3]);
  }
  static bool is_allele_header(const std::string& cell) {
    std::string twice;
    return find_columns({cell}, twice)[kRef] != kAbsent;
  }

  const std::string& cell(Column column) const {
    const std::size_t at = layout_.columns[column];
    if (at >= cells_.size() || cells_[at].empty())
      refuse("the ", kColumnNames[column], " is missing");
    return cells_[at];
  }

  void add_row() {
    TableRow row{cell(kContig), 0, ".", {}};
    if (!is_printable(row.contig)) refuse(quote(row.contig), " is not a chromosome name");
    const auto position = parse_position(cell(kPosition));
    if (!position) {
      refuse("the position ", quote(cell(kPosition)), " is not a whole number. If a spreadsheet ",
             "rounded it, format the column as a number without decimals and save again.");
    }
    row.position = *position + layout_.bed;
    if (const std::size_t at = layout_.columns[kId]; at < cells_.size() && !cells_[at].empty()) {
      row.id = cells_[at];
      if (!is_utf8(row.id))
        refuse("the ID ", quote(row.id), " is not Unicode; save the table as UTF-8");
      // VCF allows no white space in an ID.
      std::replace_if(
          row.id.begin(), row.id.end(), [](unsigned char c) { return c <= ' '; }, '_');
    }
    for (const Column column : {kRef, kAlt}) {
      std::string alleles = cell(column);
      if (!is_allele_cell(alleles))
        refuse(kColumnNames[column], ' ', quote(alleles), " is not bases");
      std::replace(alleles.begin(), alleles.end(), '/', ',');
      split(alleles, ',', [&](std::string_view allele) {
        allele = trim(allele);
        if (allele.empty() || allele.find(' ') != std::string_view::npos ||
            (column == kRef && !row.alleles.empty())) {
          refuse(kColumnNames[column], ' ', quote(alleles), " is not bases");
        }
        row.alleles.emplace_back(allele);
      });
    }
    const auto is_mark = [](const std::string& allele) {
      return allele.find_first_of("-DI") != std::string::npos;
    };
    if (std::any_of(row.alleles.begin(), row.alleles.end(), is_mark)) row.alleles.clear();
    if (layout_.bed && row.alleles.size() > 1 &&
        row.alleles[0].size() + row.alleles[1].size() == 2 &&
        parse_position(cells_[2]) != row.position) {
      refuse("a SNP's end must be its start plus one, since BED starts count from 0");
    }
    rows_.push_back(std::move(row));
  }

  LineReader& lines_;
  Layout layout_;
  Cells cells_;
  std::vector<TableRow> rows_;
};

}  // namespace

std::vector<TableRow> read_panel_table(LineReader& lines) { return TableParser(lines).parse(); }

std::uint64_t orient_alleles(std::vector<TableRow>& rows, const Reference& reference,
                             const std::string& table_name) {
  std::uint64_t swapped = 0;
  std::uint64_t checked = 0;
  std::array<std::uint64_t, 3> unmatched{};  // at the positions before, given and after
  for (TableRow& row : rows) {
    const auto contig = reference.contigs().find(row.contig);
    const auto is_base = [](const std::string& allele) { return allele.size() == 1; };
    // Both alleles of an indel often fit the reference, so those are taken as written.
    if (!contig || row.alleles.empty() ||
        !std::all_of(row.alleles.begin(), row.alleles.end(), is_base)) {
      continue;
    }
    ++checked;
    for (std::size_t shift = 0; shift < 3; ++shift) {
      const unsigned base = reference.base(*contig, row.position + shift - 1);
      const auto found =
          std::find_if(row.alleles.begin(), row.alleles.end(),
                       [&](const auto& allele) { return base_code(allele[0]) == base; });
      if (found == row.alleles.end()) {
        ++unmatched[shift];
      } else if (shift == 1 && found != row.alleles.begin()) {
        std::iter_swap(found, row.alleles.begin());
        ++swapped;
      }
    }
  }
  // By chance, one of two alleles fits half of all positions.
  for (const std::size_t shift : {0, 2}) {
    if (checked >= 4 && 5 * unmatched[1] >= checked && unmatched[1] >= 2 &&
        20 * unmatched[shift] <= checked) {
      fail(table_name, ": the positions are off by one: ", with_commas(unmatched[1]), " of ",
           with_commas(checked), " rows have no allele of ", reference.name(),
           ", but they fit one ",
           shift == 0 ? "base earlier. Subtract 1 from each."
                      : "base later. They probably count from 0; add 1 to each.");
    }
  }
  return swapped;
}

}  // namespace snpdex::detail
