#include "qc/call_sample.hpp"

#include "base/pipeline.hpp"
#include "call/vcf_output.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kSitesPerJob = 4096;

}  // namespace

SampleSummary call_sites(const IndexFile& index, const Tallies& tallies, const PloidyMap& ploidy,
                         const CallOptions& options, VcfWriter* writer) {
  struct Part {
    std::string text;
    SampleSummary summary;
  };
  const PanelSites panel(index);
  const ContigSet& contigs = index.meta().contigs;
  SampleSummary summary(panel.size());
  if (writer != nullptr) writer->write_header(header_text(index.meta(), options.sample));
  const auto work = [&](std::size_t job, Part& part) {
    part.text.clear();
    part.summary = SampleSummary(panel.size());
    Caller caller(options.min_quality);
    PanelSite site;
    SiteCall call;
    for (std::size_t i = job * kSitesPerJob; i < std::min(panel.size(), (job + 1) * kSitesPerJob);
         ++i) {
      panel.describe(i, site);
      caller.call(tallies[i], site.alleles, ploidy.at(site.snp.contig, site.snp.position), call);
      part.summary.add(i, site, call, contigs);
      if (writer != nullptr) append_record(part.text, contigs[site.snp.contig].name, site, call);
    }
    if (writer != nullptr) writer->encode(part.text);
  };
  parallel_in_order<Part>(options.threads, (panel.size() + kSitesPerJob - 1) / kSitesPerJob, work,
                          [&](const Part& part) {
                            summary.add(part.summary);
                            if (writer != nullptr) writer->write(part.text);
                          });
  if (writer != nullptr) writer->finish();
  return summary;
}

}  // namespace snpdex::detail
