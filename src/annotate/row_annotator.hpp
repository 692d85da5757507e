// Adding IDs and values to a table, as new columns.
#pragma once

#include "annotate/allele_finder.hpp"
#include "vcf/variant_table.hpp"

namespace snpdex::detail {

/// Safe on several threads.
class RowAnnotator {
 public:
  RowAnnotator(const AnnotationPlan& plan, const VariantTable& table)
      : plan_(plan), layout_(table.layout()), table_(table.reader()) {}

  /// The titles and the header. A new column whose name is taken gets the prefix "snpdex_".
  std::string header() const;
  /// Appends the row, unless it is filtered out. A null row is a comment.
  void annotate(TableRow* row, std::string_view line, AlleleFinder& finder, std::string& out) const;

 private:
  /// Where the alleles have no order, the values need a column that says which is the source's ALT.
  bool names_alt() const {
    return (layout_.unordered || layout_.order_column != kNoColumn) && !plan_.fields.empty();
  }
  bool find_in_either_order(VcfRecord& record, AlleleFinder& finder) const;
  void append_own_cells(const Cells& cells, std::string_view line, std::string& out) const;
  void append_cell(std::string_view text, std::string& out) const;

  const AnnotationPlan& plan_;
  const TableLayout& layout_;
  const TableReader& table_;
};

}  // namespace snpdex::detail
