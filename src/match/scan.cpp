#include "match/scan.hpp"

#include <ctime>

#include "base/pipeline.hpp"
#include "reads/lanes.hpp"
#include "reads/seek.hpp"

namespace snpdex::detail {

struct LoadedIndex {
  LoadedIndex(const IndexFile& index, const ScanOptions& options)
      : indels(index),
        trimmer(index, indels, options.trim),
        seeds(index, options.threads, options.memory),
        filter(make_seed_filter(seeds.table())) {}

  IndelSites indels;
  Trimmer trimmer;
  SeedIndex seeds;
  KeyFilter filter;
};

namespace {

// Each open lane may hold 100 MB of reads that wait for their mates.
constexpr std::size_t kLanesAtOnce = 4;

struct Enough {};

std::size_t lanes_at_once(std::span<const ReadFiles> lanes, const ScanHandlers& handlers) {
  if (handlers.batches_to_go) return lanes.size();
  // One program may be writing several pipes, one after the other.
  const bool files = std::all_of(lanes.begin(), lanes.end(), [](const ReadFiles& lane) {
    return is_regular_file(lane.first) && (lane.second.empty() || is_regular_file(lane.second));
  });
  return files && !handlers.lane_by_lane ? std::min(lanes.size(), kLanesAtOnce) : 1;
}

class Scanner {
 public:
  Scanner(const IndexFile& index, const ScanOptions& options, const ScanHandlers& handlers)
      : options_(options),
        handlers_(handlers),
        loaded_(options.loaded ? options.loaded : load_for_scans(index, options)),
        targets_{index.name(), &index.meta().contigs, index.sites()},
        matchers_(options.threads) {}

  ScanTotals run() {
    const std::vector<ReadFiles> lanes = arrange_lanes(options_.lanes, warn_);
    std::vector<std::string> files;
    for (const ReadFiles& lane : lanes) files.insert(files.end(), {lane.first, lane.second});
    // Where only a part of the files is read, how much is not known.
    const ProgressStep step(options_.step, options_.seek || handlers_.batches_to_go
                                               ? std::vector<std::string>()
                                               : files);
    try {
      for (std::span<const ReadFiles> rest = lanes; !rest.empty();) {
        const std::size_t count = lanes_at_once(rest, handlers_);
        scan(rest.first(count));
        rest = rest.subspan(count);
      }
    } catch (const Enough&) {
      totals_.stopped_early = true;
    }
    return totals_;
  }

 private:
  void scan(std::span<const ReadFiles> lanes) {
    ReadOptions reading = options_.reads;
    reading.threads = options_.threads;
    if (options_.seek) reading.seek = &targets_;
    LaneGroup group(lanes, reading);
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      if (handlers_.on_lane) handlers_.on_lane(lanes[i], group.stream(i));
      if (!options_.seek && group.stream(i).is_sorted() &&
          would_gain_by_seeking(lanes[i].first, targets_)) {
        warn_({"seek_is_faster",
               concat(lanes[i].first, ": has an index, and few of its reads lie near the sites. ",
                      "--seek would be several times as fast.")});
      }
    }
    std::vector<bool> started(lanes.size());
    Stages<ScanJob> stages;
    stages.read = [&](ScanJob& job) { return group.next(job.ticket); };
    stages.work = [&](ScanJob& job, int thread) {
      job.filled = group.fill(job.ticket, job.batch);
      if (!job.filled) return;
      job.lane = lanes_done_ + job.ticket.lane;
      job.result.profile = {};
      job.result.profile.raise_to(least_level_);
      matcher(thread).match(job.batch, job.result);
      if (handlers_.work) handlers_.work(job);
      group.read_ahead(job.ticket);  // in place of waiting for its turn to inflate
    };
    stages.write = [&](ScanJob& job) {
      if (!job.filled) return;
      if (!job.batch.reads().empty() && !started[job.ticket.lane]) {
        started[job.ticket.lane] = true;
        check_start(lanes[job.ticket.lane], job.batch);
      }
      write(job);
    };
    stages.worth_reading = handlers_.batches_to_go;
    Pipeline<ScanJob>::run(options_.threads, stages);
    lanes_done_ += lanes.size();
  }

  Matcher& matcher(int thread) {
    if (!matchers_[thread]) {
      MatchOptions match = options_.match;
      match.trimmer = &loaded_->trimmer;
      match.indels = &loaded_->indels;
      matchers_[thread] = std::make_unique<Matcher>(loaded_->seeds, loaded_->filter, match);
    }
    return *matchers_[thread];
  }

  void check_start(const ReadFiles& lane, const ReadBatch& batch) {
    if (const std::string notice = batch.quality_notice(); !notice.empty())
      warn_({"base_qualities", notice});
    if (lane.second.empty())
      warn_of_lone_mates({lane.first, std::string(batch.title(0))}, starts_, warn_);
  }

  void write(ScanJob& job) {
    totals_.reads += job.result.fates.size();
    for (const Fate fate : job.result.fates) ++totals_.fates[static_cast<int>(fate)];
    totals_.matched_reads += job.result.matched_reads;
    totals_.profile.add(job.result.profile);
    least_level_ = totals_.profile.least_level();
    if (handlers_.write) handlers_.write(job);
    set_progress_detail(concat(with_commas(totals_.reads), " reads, ",
                               with_commas(totals_.matched_reads), " on a site"));
    // As an exception, this takes precedence over any fault in later reads.
    if (handlers_.batches_to_go && handlers_.batches_to_go() == 0) throw Enough{};
  }

  const ScanOptions& options_;
  const ScanHandlers& handlers_;
  const Warn& warn_ = options_.warn;
  std::shared_ptr<const LoadedIndex> loaded_;
  std::atomic<int> least_level_ = 0;  // of the totals' profile
  SeekTargets targets_;
  std::vector<std::unique_ptr<Matcher>> matchers_;
  std::vector<LaneStart> starts_;
  std::size_t lanes_done_ = 0;
  ScanTotals totals_;
};

}  // namespace

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::shared_ptr<const LoadedIndex> load_for_scans(const IndexFile& index,
                                                  const ScanOptions& options) {
  const ProgressStep step("loading the index");
  return std::make_shared<const LoadedIndex>(index, options);
}

ScanTotals scan_reads(const IndexFile& index, const ScanOptions& options,
                      const ScanHandlers& handlers) {
  const double start = cpu_seconds();
  Scanner scanner(index, options, handlers);
  const double loaded = cpu_seconds();
  ScanTotals totals = scanner.run();
  totals.load_seconds = loaded - start;
  return totals;
}

}  // namespace snpdex::detail
