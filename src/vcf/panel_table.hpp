// Panels saved from a spreadsheet, and six-column BED files.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "genome/reference.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

struct TableRow {
  std::string contig;
  std::uint64_t position = 0;        ///< From 1.
  std::string id;                    ///< "." if there is none.
  std::vector<std::string> alleles;  ///< REF first. Empty for an indel written with "-", I or D.
};

/// Finds the header and the delimiter, and checks every row.
std::vector<TableRow> read_panel_table(LineReader& lines);

/// Puts first the allele that the reference has, and returns in how many rows it was not.
/// Throws if the positions are off by one throughout.
std::uint64_t orient_alleles(std::vector<TableRow>& rows, const Reference& reference,
                             const std::string& table_name);

}  // namespace snpdex::detail
