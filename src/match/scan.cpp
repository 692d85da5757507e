#include "match/scan.hpp"

#include <ctime>

#include "base/pipeline.hpp"

namespace snpdex::detail {

void check_lanes(const std::vector<ReadFiles>& lanes) {
  int from_stdin = 0;
  for (const ReadFiles& lane : lanes) {
    for (const std::string* path : {&lane.first, &lane.second}) {
      from_stdin += *path == "-";
      if (path == &lane.first || !path->empty()) check_readable(*path);
    }
    if (lane.first == lane.second) {
      throw UsageError(concat(lane.first, ": the two mates must be different files"));
    }
  }
  if (from_stdin > 1) throw UsageError("standard input can be read only once");
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

ScanTotals scan_reads(const IndexFile& index, const ScanOptions& options,
                      const ScanHandlers& handlers) {
  ScanTotals totals;
  const double start = cpu_seconds();
  const SeedIndex seeds(index, options.threads);
  const KeyFilter filter = make_seed_filter(seeds.table());
  totals.load_seconds = cpu_seconds() - start;
  std::vector<std::unique_ptr<Matcher>> matchers(options.threads);

  for (const ReadFiles& lane : options.lanes) {
    ReadStream stream(lane.first, lane.second, options.interleaved, options.alignments);
    if (handlers.on_lane) handlers.on_lane(lane, stream.samples());
    bool warned = false;
    Stages<ScanJob> stages;
    stages.read = [&](ScanJob& job) { return stream.read(job.batch); };
    stages.read_more = [&](ScanJob& job) { stream.complete(job.batch); };
    stages.work = [&](ScanJob& job, int thread) {
      if (!matchers[thread])
        matchers[thread] = std::make_unique<Matcher>(seeds, filter, options.match);
      matchers[thread]->match(job.batch, job.result);
      handlers.work(job);
      if (options.threads > 1) stream.read_ahead();  // in place of waiting for its turn to inflate
    };
    stages.write = [&](ScanJob& job) {
      totals.reads += job.result.fates.size();
      for (const Fate fate : job.result.fates) ++totals.fates[static_cast<int>(fate)];
      totals.matched_reads += job.result.matched_reads;
      if (job.batch.lacks_real_qualities() && !std::exchange(warned, true) && options.warn) {
        options.warn(concat(display_name(lane.first), ": every base has the same low quality, ",
                            "so the qualities are taken as missing and read as ",
                            QualityScale::kAssumed));
      }
      if (handlers.write) handlers.write(job);
      if (options.progress) options.progress(totals.reads, totals.matched_reads);
    };
    Pipeline<ScanJob>::run(options.threads, stages);
    stream.finish();
  }
  return totals;
}

}  // namespace snpdex::detail
