// From the reads of single cells to their molecules at the sites.
#pragma once

#include "cells/barcodes.hpp"
#include "cells/cell_counts.hpp"
#include "match/scan.hpp"

namespace snpdex::detail {

struct CellOptions {
  std::optional<BarcodeLayout> layout;  ///< For FASTQ. Otherwise the tags say.
  std::string cell_tag = "CB";
  std::string umi_tag = "UB";  ///< May be empty.
  int min_count = 1;           ///< Of a site's molecules, in all cells.
  double min_maf = 0;          ///< The share of them with its second commonest base.
};

struct CellTotals {
  ScanTotals scan;
  std::uint64_t bases = 0;
  // Of the fragments with a base at some site:
  std::uint64_t on_sites = 0;
  std::uint64_t in_cells = 0;
  std::uint64_t corrected = 0;  ///< Of those in cells.
  bool has_umis = false;
};

/// Without `barcodes`, each lane is a cell.
CellCounts count_cells(const IndexFile& index, const Barcodes* barcodes, ScanOptions scan,
                       const CellOptions& options, CellTotals& totals);

}  // namespace snpdex::detail
