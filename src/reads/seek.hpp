// Reading only those parts of an indexed BAM or CRAM file that hold the sites' reads.
#pragma once

#include <htslib/sam.h>

#include <set>
#include <span>
#include <string>

#include "genome/contigs.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::detail {

struct SeekTargets {
  std::string panel;  ///< Its name, for messages.
  const ContigSet* contigs;
  std::span<const std::uint64_t> sites;  ///< Packed, and sorted.
};

/// The .bai, .csi or .crai beside a file. Empty if there is none.
std::string find_alignment_index(const std::string& path);

/// Whether the file is large and has an index, and the sites leave most of it aside.
bool would_gain_by_seeking(const std::string& path, const SeekTargets& targets);

class Seeker {
 public:
  /// Throws for a file of another genome build, and for a missing or stale index.
  Seeker(htsFile& file, sam_hdr_t& header, const std::string& path, const SeekTargets& targets);

  /// As sam_read1. Each record comes once.
  int next(bam1_t& record) { return sam_itr_next(&file_, iterator_.get(), &record); }
  /// Whether a CRAM slice holds this contig and others. htslib does not check those against the
  /// reference.
  bool shares_slices(int contig) const { return sharing_.contains(contig); }

 private:
  bool bam_index_fits(sam_hdr_t& header);
  bool cram_index_fits(const std::string& index, std::uint64_t file_size);

  htsFile& file_;
  Handle<hts_idx_t, hts_idx_destroy> index_;
  Handle<hts_itr_t, hts_itr_destroy> iterator_;
  std::set<int> sharing_;
};

}  // namespace snpdex::detail
