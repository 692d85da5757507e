// Telling which column of a table is which: from its header, or from its shape if it has none.
#pragma once

#include <array>

#include "stream/table_reader.hpp"

namespace snpdex::detail {

struct TableLayout {
  /// kEffect and kOther are often the same columns as kRef and kAlt.
  enum Key {
    kContig,
    kPosition,
    kRef,
    kAlt,
    kId,
    kEnd,
    kFrequency,
    kEffect,
    kOther,
    kWeight,
    kRatio,
    kKeys
  };

  TableLayout() { columns.fill(kNoColumn); }
  bool has(Key key) const { return columns[key] != kNoColumn; }

  /// What a row of weights or of association results says. Each is empty if the row does not.
  struct Effect {
    std::string_view contig;
    std::string_view position;
    std::string_view effect;
    std::string_view other;
    bool is_variant;  ///< Not a haplotype, a diplotype or an interaction.
  };
  /// Needs kEffect. Throws MalformedLine.
  Effect effect_in(const Cells& row) const;

  std::array<std::size_t, kKeys> columns{};
  Headings headings;  ///< None for BED, .bim and .snp files, and PRS-CS's.
  bool is_bed = false;
  /// A scoring file: kRef is its effect allele, and kAlt may be empty, or the same column.
  bool is_score = false;
  bool is_harmonised = false;    ///< The positions are the PGS Catalog's, not the authors'.
  bool id_has_position = false;  ///< As in 1:100:A:G. kContig and kPosition are then kId.
  std::size_t inferred_other = kNoColumn;
  std::array<std::size_t, 3> not_variant{kNoColumn, kNoColumn, kNoColumn};
  /// The two alleles are not REF and ALT, but in any order, as in GWAS results.
  bool unordered = false;
  /// A column that says for each row which allele is REF: as GWAS-SSF's ref_allele for unordered
  /// alleles, or else as plink2's PROVISIONAL_REF?.
  std::size_t order_column = kNoColumn;
  Key frequency_of = kAlt;  ///< The allele that column kFrequency is for.
  /// A row without a position is one that a lift-over lost, and no error.
  bool may_lack_positions = false;
};

inline constexpr std::array<std::string_view, TableLayout::kKeys> kKeyNames = {
    "chromosome", "position",      "REF",          "ALT",    "ID",   "end",
    "frequency",  "effect allele", "other allele", "weight", "ratio"};

/// Variants need a position and two alleles. Weights need a position or an ID, and an effect
/// allele.
enum class TableUse { kVariants, kWeights };

/// Leaves `table` before its first row. A choice, as in "pos=grch38_pos", overrules the guess.
TableLayout find_layout(TableReader& table, const std::vector<std::string>& choices, TableUse use);

/// Bases, several of them between commas or slashes, or a table's way of writing an indel.
bool is_allele_cell(std::string_view cell);

/// True or False, as R, pandas and spreadsheets write them. Throws MalformedLine for anything else.
bool is_true_cell(const Cells& row, std::size_t column);

}  // namespace snpdex::detail
