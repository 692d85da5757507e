// The molecules of each cell at each site, and cellsnp-lite's folder that holds them.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

struct CountedSite {
  std::string contig;
  std::uint64_t position;
  std::string ref;
  std::string alt;
};

struct CellCount {
  std::uint32_t site;
  std::uint32_t cell;
  std::uint32_t ref;
  std::uint32_t alt;
  std::uint32_t other;
};

struct CellCounts {
  std::vector<CountedSite> sites;
  std::vector<std::string> cells;
  std::vector<CellCount> counts;  ///< By site, and then by cell.
  std::string contig_lines;       ///< The ##contig lines of a VCF header.
};

/// Its files are opened at once, and appear together.
class CountsFolder {
 public:
  explicit CountsFolder(const std::string& path);
  void write(const CellCounts& counts, const std::string& summary);

 private:
  OutputFolder folder_;
  std::vector<std::unique_ptr<TableWriter>> files_;
};

/// Every name that a file of the folder may have.
std::vector<std::string> counts_files(const std::string& folder);

/// Leaves `other` at 0.
CellCounts read_cell_counts(const std::string& folder);

}  // namespace snpdex::detail
