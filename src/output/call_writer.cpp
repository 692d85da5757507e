#include "output/call_writer.hpp"

#include "base/pipeline.hpp"

namespace snpdex::detail {

CallCounts write_calls(const IndexFile& index, const Tallies& tallies, const SampleFit& fit,
                       const std::string& sample, CallWriter* writer, int threads) {
  constexpr std::size_t kSitesPerJob = 4096;
  struct Job {
    std::unique_ptr<CallWriter::Part> part;
    CallCounts counts;
  };
  const PanelSites panel(index, writer != nullptr && writer->needs_spellings());
  const auto work = [&](std::size_t number, Job& job) {
    if (writer != nullptr && !job.part) job.part = writer->new_part();
    job.counts = {};
    call_sites(panel, tallies, fit.settings, number * kSitesPerJob, (number + 1) * kSitesPerJob,
               [&](const PanelSite& site, const SiteCall& call) {
                 job.counts.add(site.alleles, call);
                 if (job.part) job.part->add(site, call);
               });
    if (job.part) job.part->close();
  };
  const ProgressStep step("calling");
  CallCounts counts;
  if (writer != nullptr) writer->start(index.meta(), sample, fit.measures);
  parallel_in_order<Job>(threads, (panel.size() + kSitesPerJob - 1) / kSitesPerJob, work,
                         [&](const Job& job) {
                           counts.add(job.counts);
                           if (job.part) job.part->write();
                         });
  if (writer != nullptr) writer->finish();
  return counts;
}

}  // namespace snpdex::detail
