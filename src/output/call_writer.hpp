// Where a sample's calls go. Each output format is one CallWriter.
#pragma once

#include <memory>

#include "call/sample_caller.hpp"
#include "qc/sample_fit.hpp"
#include "qc/summary.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

class CallWriter {
 public:
  /// The calls of one stretch of sites. It is used again for a later stretch.
  class Part {
   public:
    virtual ~Part() = default;
    /// These two run on any thread, beside those of other parts.
    virtual void add(const PanelSite& site, const SiteCall& call) = 0;
    virtual void close() {}
    /// Runs for one part at a time, in the order of the sites, and leaves the part empty.
    virtual void write() = 0;
  };

  virtual ~CallWriter() = default;
  /// Whether sites must come with PanelSite::written.
  virtual bool needs_spellings() const { return false; }
  virtual void start(const Metadata& meta, const std::string& sample, const Measures& measures) = 0;
  virtual std::unique_ptr<Part> new_part() = 0;
  /// Writes the last bytes. The caller commits the file.
  virtual void finish() = 0;
};

/// VCF or BCF, with a record for each site.
std::unique_ptr<CallWriter> write_by_site(VcfWriter& out);
/// A biallelic record for each ALT, spelled as in the panel. All other alleles count as REF.
std::unique_ptr<CallWriter> write_by_allele(VcfWriter& out);

/// Calls all sites. `writer` may be null, for the counts alone.
CallCounts write_calls(const IndexFile& index, const Tallies& tallies, const SampleFit& fit,
                       const std::string& sample, CallWriter* writer, int threads);

}  // namespace snpdex::detail
