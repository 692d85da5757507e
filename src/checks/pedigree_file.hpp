// The rows of a pedigree: PLINK's .fam, .ped and .psam, and tables with such headings.
#pragma once

#include <string>
#include <vector>

namespace snpdex::detail {

struct PedigreeRow {
  std::string family;
  std::string name;
  std::string father;  ///< Empty if unknown, as are the next two.
  std::string mother;
  std::string_view sex;  ///< male or female.
  std::size_t line;
};

std::vector<PedigreeRow> read_pedigree(const std::string& path);

/// "male", "female", or empty for any other cell.
std::string_view sex_in(std::string_view cell);

}  // namespace snpdex::detail
