// The two .mtx files of a folder of counts. A line with "@" alone parts them.
#include <filesystem>

#include "base/text.hpp"
#include "cells/cell_counts.hpp"
#include "harness.hpp"

namespace snpdex::fuzz {

void run(std::string_view input) {
  using namespace detail;
  const std::string folder = concat(temporary_folder(), "/snpdex-fuzz-", getpid());
  std::filesystem::create_directory(folder);
  const std::size_t parting = std::min(input.find("@\n"), input.size());
  const std::array<std::pair<const char*, MemoryFile>, 4> files = {
      {{"base.vcf", MemoryFile("1\t5\t.\tA\tG\n1\t9\t.\tC\tT\n")},
       {"samples.tsv", MemoryFile("a\nb\nc\n")},
       {"tag.DP.mtx", MemoryFile(input.substr(0, parting))},
       {"tag.AD.mtx", MemoryFile(input.substr(std::min(parting + 2, input.size())))}}};
  for (const auto& [name, file] : files)
    std::filesystem::create_symlink(file.path(), concat(folder, "/cellSNP.", name));
  accepted([&] {
    for (const CellCount& count : read_cell_counts(folder).counts) {
      if (count.site >= 2 || count.cell >= 3 || count.ref + count.alt == 0) std::abort();
    }
  });
  std::filesystem::remove_all(folder);
}

}  // namespace snpdex::fuzz
