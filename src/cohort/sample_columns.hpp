// The first pass of merging: each file's sample columns, set aside in blocks of sites.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "genotypes/measures.hpp"
#include "stream/output.hpp"
#include "vcf/vcf_header.hpp"

namespace snpdex::detail {

/// Texts that one thread has written to a scratch file, to be read back once and in order.
class ScratchTexts {
 public:
  ScratchTexts() = default;
  explicit ScratchTexts(OutputFile& file) : file_(&file), next_(file.size()) {}

  void write(std::string_view text);
  void finish();
  /// The next piece, still compressed.
  void read(std::string& bytes);
  static void expand(std::string_view bytes, std::string& text);

 private:
  void flush();

  OutputFile* file_ = nullptr;
  std::string pending_;
  std::uint64_t next_ = 0;
  std::uint32_t next_size_ = 0;  // 0 before the first is read
};

/// The sites that all files must have: those of the first.
struct CohortSites {
  std::string file;
  std::vector<std::uint64_t> hashes;  ///< Of CHROM, POS, REF and ALT.
  std::string format;                 ///< Without FT.
  ContigSet contigs;
  std::size_t per_block = 0;
  ScratchTexts columns;  ///< A line for each site, from CHROM to INFO.
};

struct SampleColumns {
  std::vector<std::string> samples;
  std::vector<std::optional<Measures>> measures;
  std::vector<std::string> filter_lines;
  /// A line for each site: whether it passes ('+' or '-'), and the samples' cells with FT.
  ScratchTexts cells;
};

/// Reads the first file, and returns its header.
VcfHeader read_sites(const std::string& path, OutputFile& scratch, CohortSites& sites);

/// Throws unless the file has just these sites.
SampleColumns read_columns(const std::string& path, const CohortSites& sites, OutputFile& scratch);

}  // namespace snpdex::detail
