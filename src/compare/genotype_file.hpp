// Reading the autosomal SNP genotypes of one VCF or BCF file, as its writer meant them.
#pragma once

#include <string>
#include <vector>

#include "base/large_buffer.hpp"
#include "compare/evidence.hpp"
#include "qc/sex.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

struct FileSite {
  std::uint32_t contig;
  std::uint64_t position;
  std::uint64_t block_end;  ///< Not 0 for a gVCF's block of reference calls.
  unsigned ref;
  unsigned only_alt;  ///< kNoBase unless there is exactly one.
  float frequency;
  bool is_provisional = false;  ///< PLINK's PR: REF need not be the reference's.
  bool has_evidence = false;
};

/// What became of a file's records.
struct SiteUse {
  enum Reason {
    kUsed,
    kNotAutosomal,
    kNotSnp,
    kFiltered,
    kNoGenotype,
    kOtherAlleles,
    kNoStrand,
    kReasons
  };
  std::string file;
  std::array<std::uint64_t, kReasons> records{};

  std::string describe() const;
};

/// A sample's passing calls of two alleles or more, at all sites, as its summary counts them.
struct CallTally {
  std::uint64_t all = 0;
  std::uint64_t heterozygous = 0;
};

struct GenotypeFile {
  static GenotypeFile read(const std::string& path, bool tally_calls, int threads);

  std::string name;
  std::vector<std::string> samples;
  std::vector<std::optional<Measures>> measures;  ///< By sample.
  std::string_view build;
  ContigSet declared;
  ContigSet contigs;  ///< Those with sites, by their canonical names.
  std::vector<FileSite> sites;
  std::vector<Evidence, HugePageAllocator<Evidence>>
      evidence;                       ///< Site by site, then sample by sample.
  std::vector<int> ploidies;          ///< By sample: that of its first GT, or 0.
  std::vector<SexCounts> sex_counts;  ///< By sample, without the autosomes.
  std::vector<CallTally> calls;       ///< By sample, if asked for and the file is snpdex's.
  SiteUse use;
};

}  // namespace snpdex::detail
