// Genotypes as VCF.
#pragma once

#include "genotype/summary.hpp"
#include "io/vcf_writer.hpp"

namespace snpdex::detail {

struct CallOptions {
  std::string sample;
  int min_quality = 0;
  int threads = 1;
};

/// Calls every site, and writes its record unless `writer` is null. The caller commits the file.
SampleSummary call_sites(const IndexFile& index, const Tallies& tallies, const PloidyMap& ploidy,
                         const CallOptions& options, VcfWriter* writer);

}  // namespace snpdex::detail
