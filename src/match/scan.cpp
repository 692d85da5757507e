#include "match/scan.hpp"

#include <ctime>

#include "base/pipeline.hpp"
#include "match/library_check.hpp"
#include "reads/lanes.hpp"

namespace snpdex::detail {

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

ScanTotals scan_reads(const IndexFile& index, const ScanOptions& options,
                      const ScanHandlers& handlers) {
  ScanTotals totals;
  const double start = cpu_seconds();
  const auto warn = [&](const std::string& message) {
    if (options.warn) options.warn(message);
  };
  const Trimmer trimmer(index, options.trim);
  MatchOptions match = options.match;
  match.trimmer = &trimmer;
  const IndelSites indels(index);
  match.indels = &indels;
  const SeedIndex seeds(index, options.threads);
  const KeyFilter filter = make_seed_filter(seeds.table());
  totals.load_seconds = cpu_seconds() - start;
  std::vector<std::unique_ptr<Matcher>> matchers(options.threads);

  LibraryCheck library(index, seeds);
  std::vector<LaneStart> starts;

  for (const ReadFiles& lane : arrange_lanes(options.lanes, warn)) {
    ReadStream stream(lane.first, lane.second, options.reads);
    if (handlers.on_lane) handlers.on_lane(lane, stream.samples());
    bool first_batch = true;
    Stages<ScanJob> stages;
    stages.read = [&](ScanJob& job) { return stream.read(job.batch); };
    stages.read_more = [&](ScanJob& job) { stream.complete(job.batch); };
    stages.work = [&](ScanJob& job, int thread) {
      if (!matchers[thread]) matchers[thread] = std::make_unique<Matcher>(seeds, filter, match);
      matchers[thread]->match(job.batch, job.result);
      handlers.work(job);
      if (options.threads > 1) stream.read_ahead();  // in place of waiting for its turn to inflate
    };
    stages.write = [&](ScanJob& job) {
      totals.reads += job.result.fates.size();
      for (const Fate fate : job.result.fates) ++totals.fates[static_cast<int>(fate)];
      totals.matched_reads += job.result.matched_reads;
      library.add(job.batch, job.result);
      if (!job.batch.reads().empty() && std::exchange(first_batch, false)) {
        if (const std::string notice = job.batch.quality_notice(); !notice.empty()) warn(notice);
        if (lane.second.empty())
          warn_of_lone_mates({lane.first, std::string(job.batch.title(0))}, starts, warn);
      }
      if (handlers.write) handlers.write(job);
      if (options.progress) options.progress(totals.reads, totals.matched_reads);
    };
    Pipeline<ScanJob>::run(options.threads, stages);
    stream.finish();
  }
  for (const std::string& message : library.warnings(options.trim.ends)) warn(message);
  return totals;
}

}  // namespace snpdex::detail
