// Telling which column of a table is which: from its header, or from its shape if it has none.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

struct TableLayout {
  enum Key { kContig, kPosition, kRef, kAlt, kId, kEnd, kFrequency, kKeys };
  static constexpr std::size_t kAbsent = SIZE_MAX;

  char delimiter = '\t';
  std::array<std::size_t, kKeys> columns{};
  Cells headings;         ///< None for BED, .bim and .snp files.
  std::string titles;     ///< The lines before the header, or before the first row.
  std::string last_line;  ///< The header, or else the first row.
  bool is_bed = false;
  /// A scoring file: kRef is its effect allele, and kAlt may be empty, or the same column.
  bool is_score = false;
  std::size_t inferred_alt = kAbsent;
  /// The two alleles are not REF and ALT, but in any order, as in GWAS results.
  bool unordered = false;
  /// A column that says for each row which allele is REF: as GWAS-SSF's ref_allele for unordered
  /// alleles, or else as plink2's PROVISIONAL_REF?.
  std::size_t order_column = kAbsent;
  Key frequency_of = kAlt;  ///< The allele that column kFrequency is for.
  /// A row without a position is one that a lift-over lost, and no error.
  bool may_lack_positions = false;
};

inline constexpr std::array<std::string_view, TableLayout::kKeys> kKeyNames = {
    "chromosome", "position", "REF", "ALT", "ID", "end", "frequency"};

/// As bare_heading gives them, between spaces, the surest first.
std::string_view usual_headings(TableLayout::Key key);

/// Reads up to and including `last_line`. A choice, as in "pos=grch38_pos", overrules the guess.
TableLayout find_layout(LineReader& lines, const std::vector<std::string>& choices);

/// Bases, several of them between commas or slashes, or a table's way of writing an indel.
bool is_allele_cell(std::string_view cell);

}  // namespace snpdex::detail
