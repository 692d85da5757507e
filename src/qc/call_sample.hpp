// Calling every site of a sample, for its VCF and its summary in one pass.
#pragma once

#include "qc/summary.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

struct CallOptions {
  std::string sample;
  int min_quality = 0;
  int threads = 1;
};

/// Writes no records if `writer` is null. The caller commits the file.
SampleSummary call_sites(const IndexFile& index, const Tallies& tallies, const PloidyMap& ploidy,
                         const CallOptions& options, VcfWriter* writer);

}  // namespace snpdex::detail
