// Tables that stand in for VCF: spreadsheets, scores, GWAS results, and BED, PLINK and EIGENSTRAT
// files.
#pragma once

#include <functional>

#include "vcf/table_layout.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

struct TableRow {
  Cells cells;
  /// Its contig, position, ID and alleles, which point into this row. An indel written with "-", I
  /// or D has the ALT <INDEL>.
  VcfRecord record;
  bool has_position = true;
  bool unordered = false;  ///< Either allele may be the reference's.
  bool turned = false;     ///< The row says that the layout's ALT is REF, and `record` has it so.
  bool lacks_other_allele = false;  ///< REF and ALT are both the effect allele.
  std::string id;
};

class VariantTable {
 public:
  VariantTable(LineReader lines, const std::vector<std::string>& column_choices);

  const std::string& name() const { return reader_.name(); }
  const TableReader& reader() const { return reader_; }
  const TableLayout& layout() const { return layout_; }
  /// The columns besides the contig, position, ID, REF and ALT, under names that VCF allows.
  /// Unordered alleles are among them, since an effect is one allele's.
  const std::vector<std::pair<std::size_t, FieldDefinition>>& fields() const { return fields_; }

  /// Whole rows. False at the end.
  bool next(VcfBlock& block);

  using Visit = std::function<void(TableRow*, std::string_view line)>;
  using Refuse = std::function<void(const std::string& message, std::string_view line)>;
  /// As for_each_record. The row is null for a comment or an empty line. Safe on several threads.
  void for_each_row(const VcfBlock& block, const Visit& visit, const Refuse& refuse) const;

 private:
  void parse(TableRow& row) const;
  void parse_alleles(TableRow& row, std::string_view ref, std::string_view alts) const;
  void parse_order(TableRow& row) const;

  TableReader reader_;
  TableLayout layout_;
  std::vector<std::pair<std::size_t, FieldDefinition>> fields_;
};

}  // namespace snpdex::detail
