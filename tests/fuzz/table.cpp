// Panels as TSV, CSV and BED.
#include "harness.hpp"
#include "vcf/panel_table.hpp"

namespace snpdex::fuzz {

void run(std::string_view input) {
  using namespace detail;
  static const Reference kReference(fixture("reference.fa"));
  accepted([&] {
    LineReader lines("input", open_text(std::string(input)));
    std::vector<TableRow> rows = read_panel_table(lines);
    orient_alleles(rows, kReference, "input");
    for (const TableRow& row : rows) {
      if (row.contig.empty() || row.id.empty() || row.alleles.size() == 1) std::abort();
    }
  });
}

}  // namespace snpdex::fuzz
