// Reading the autosomal SNP genotypes of one VCF or BCF file, as its writer meant them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/large_buffer.hpp"
#include "compare/evidence.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

struct FileSite {
  std::uint32_t contig;
  std::uint64_t position;
  std::uint64_t block_end;  ///< Not 0 for a gVCF's block of reference calls.
  unsigned ref;
  unsigned only_alt;  ///< kNoBase unless there is exactly one.
  float frequency;
};

struct GenotypeFile {
  static GenotypeFile read(const std::string& path, int threads);

  std::string name;
  std::vector<std::string> samples;
  ContigSet declared;
  ContigSet contigs;  ///< Those with sites, by their canonical names.
  std::vector<FileSite> sites;
  std::vector<Evidence, HugePageAllocator<Evidence>>
      evidence;               ///< Site by site, then sample by sample.
  std::vector<int> ploidies;  ///< By sample: that of its first GT, or 0.
};

/// The rules that the readers of text and of BCF share.
class GenotypeCollector {
 public:
  /// One sample's fields in one record.
  struct Cell {
    int ploidy = 0;
    int alts = 0;    ///< In GT; negative if it is missing.
    int depths = 0;  ///< The values in AD, if the first is a number.
    std::uint64_t ref_reads = 0;
    std::uint64_t alt_reads = 0;
    std::int64_t block_depth = -1;  ///< MIN_DP or DP.
    std::string_view filter;        ///< FT.
  };

  GenotypeCollector(GenotypeFile& file, const std::string& name, const VcfHeader& header);
  /// Returns whether the record is used. Then each sample's evidence must be set.
  bool begin(const VcfRecord& record);
  bool in_block() const { return file_.sites.back().block_end != 0; }
  void add(std::size_t sample, const Cell& cell) {
    if (file_.ploidies[sample] == 0 && cell.alts >= 0) file_.ploidies[sample] = cell.ploidy;
    row()[sample] = judge(cell);
  }
  /// The record's evidence, by sample.
  std::span<Evidence> row() { return std::span(file_.evidence).last(file_.samples.size()); }

  /// Whether AD alone is the evidence of a sample that passes and has reads, once its ploidy is
  /// known.
  bool depths_suffice() const { return depths_have_ref_ && !needs_call_ && !in_block(); }

 private:
  Evidence judge(const Cell& cell) const;

  GenotypeFile& file_;
  bool depths_have_ref_ = true;
  std::string last_name_;
  std::optional<std::uint32_t> contig_;
  bool needs_call_ = false;
};

/// Without printing the samples as text, which would take most of the time.
void read_bcf_genotypes(Input input, int threads, GenotypeFile& file);

}  // namespace snpdex::detail
