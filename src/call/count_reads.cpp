#include "call/count_reads.hpp"

#include <cmath>
#include <numeric>

namespace snpdex::detail {
namespace {

constexpr std::size_t kMostLanesKept = 64;

[[noreturn]] void refuse_sorted(const ReadFiles& lane) {
  fail(display_name(lane.first), ": the reads are sorted by position, so --stop-at-depth would ",
       "leave most sites without any. Leave it out; for an indexed BAM or CRAM file, use --seek.");
}

/// Tells reads that are in order of position, though no header says so: `samtools fastq` keeps it.
class OrderCheck {
 public:
  void add(const ScanJob& job) {
    // Pages cost nothing until they are used, and growing would use twice as many.
    sites_.reserve(kMostFragments);
    std::uint32_t last = UINT32_MAX;
    for (const Observation& observation : job.result.observations) {
      const std::uint32_t fragment = observation.read - job.batch.reads()[observation.read].is_mate;
      if (std::exchange(last, fragment) != fragment && sites_.size() < kMostFragments)
        sites_.push_back(observation.site);
    }
  }

  /// A fragment lies near the next one, and not near one from much later.
  bool looks_sorted() const {
    const std::size_t half = sites_.size() / 2;
    std::size_t near_next = 0;
    std::size_t near_later = 0;
    for (std::size_t i = 0; i < half; ++i) {
      const std::int64_t site = sites_[i];
      near_next += std::abs(site - sites_[i + 1]) <= kNearSites ? 1 : 0;
      near_later += std::abs(site - sites_[i + half]) <= kNearSites ? 1 : 0;
    }
    return half >= kLeastFragments && near_next > near_later + half / 2;
  }

 private:
  static constexpr std::size_t kLeastFragments = 10;
  static constexpr std::size_t kMostFragments = 1 << 20;
  static constexpr std::int64_t kNearSites = 2;

  std::vector<std::uint32_t> sites_;
};

/// The share of the sites that lie in stretches without reads, though the mean depth promises many.
double unread_share(std::size_t sites, const Tallies& tallies) {
  constexpr std::size_t kStretches = 64;
  constexpr double kLeastExpected = 20;
  std::array<std::uint64_t, kStretches> reads{};
  for (std::size_t i = 0; i < sites; ++i) reads[i * kStretches / sites] += tallies[i].depth();
  const double mean = std::accumulate(reads.begin(), reads.end(), 0.0) / kStretches;
  const auto is_unread = [&](std::uint64_t own) {
    return static_cast<double>(own) * kLeastExpected < mean;
  };
  if (sites < kStretches || mean < kLeastExpected) return 0;
  return static_cast<double>(std::ranges::count_if(reads, is_unread)) / kStretches;
}

}  // namespace

void check_counting_options(const ScanOptions& options) {
  if (options.deduplicate && !options.trim.primers.empty())
    throw UsageError("--dedup would leave one read of each amplicon, since all have the same ends");
  if (options.deduplicate && options.stop_at_depth > 0)
    throw UsageError("--dedup does not go with --stop-at-depth");
}

ScanTotals count_reads(const IndexFile& index, const ScanOptions& options, Tallies& tallies) {
  const bool named = !tallies.sample.empty();
  const bool stops = options.stop_at_depth > 0;
  std::string seen;
  std::vector<std::pair<ReadFiles, OrderCheck>> lanes;
  std::vector<LaneTally*> own;  // by lane; null if they are not kept
  ScanHandlers handlers;
  handlers.lane_by_lane = false;
  handlers.on_lane = [&](const ReadFiles& lane, const ReadStream& stream) {
    if (stops && stream.is_sorted()) refuse_sorted(lane);
    lanes.emplace_back(lane, OrderCheck());
    if (tallies.first_file.empty()) tallies.first_file = lane.first;
    // A Nanopore run has thousands of files, in a few folders.
    const std::string name =
        options.lanes.size() > kMostLanesKept ? folder_of(lane.first) : display_name(lane.first);
    if (tallies.keeps_lanes && (own.empty() || tallies.lanes.back().name != name) &&
        (own.empty() || tallies.lanes.size() < kMostLanesKept))
      tallies.lanes.emplace_back(name, index.sites().size());
    own.push_back(tallies.keeps_lanes && tallies.lanes.back().name == name ? &tallies.lanes.back()
                                                                           : nullptr);
    for (const std::string& sample : stream.samples()) {
      if (seen.empty()) seen = sample;
      if (sample == seen) continue;
      const std::string mixed =
          concat(display_name(lane.first), ": the read groups name more than one sample (",
                 quote(seen), " and ", quote(sample), ')');
      if (!named) fail(mixed, ". Split them, or pool them on purpose by giving a name with -s.");
      options.warn({"pooled_read_groups", mixed + ", which are pooled"});
    }
  };
  const auto molecules = options.deduplicate ? std::make_unique<Molecules>() : nullptr;
  const auto add = [&](ScanJob& job) {
    return tallies.add(job.batch.reads(), job.result.observations, molecules.get(), own[job.lane]);
  };
  const double wanted = options.stop_at_depth * static_cast<double>(index.sites().size());
  double counted = 0;
  double batches = 0;
  if (stops) {  // counted in order, so that no batch after the last one counts
    handlers.write = [&](ScanJob& job) {
      lanes[job.ticket.lane].second.add(job);
      counted += static_cast<double>(add(job));
      ++batches;
    };
    handlers.batches_to_go = [&]() -> std::size_t {
      if (counted >= wanted) return 0;
      const double each = std::max(counted, 1.0) / std::max(batches, 1.0);
      return static_cast<std::size_t>(std::min(std::ceil((wanted - counted) / each), 1e6));
    };
  } else {
    handlers.work = add;
  }
  ScanTotals totals = scan_reads(index, options, handlers);
  for (const auto& [lane, order] : lanes) {
    if (totals.stopped_early && order.looks_sorted()) refuse_sorted(lane);
  }
  if (molecules) {
    molecules->finish(options.threads, [&](const Observation& observation, bool at_read_end) {
      tallies.count(observation, at_read_end);
    });
  }
  if (const double unread = totals.stopped_early ? unread_share(index.sites().size(), tallies) : 0;
      unread > 0.25) {
    options.warn({"unread_sites",
                  concat("--stop-at-depth left about ", fixed(100 * unread, 0),
                         "% of the panel without reads. If the reads are grouped by chromosome or "
                         "region, run without it."),
                  {{"share", unread}}});
  }
  if (!named) tallies.sample = seen;
  index.file().check_unchanged();
  tallies.stopped_early |= totals.stopped_early;
  tallies.profile.add(totals.profile);
  tallies.reads += totals.reads;
  tallies.matched_reads += totals.matched_reads;
  for (std::size_t i = 0; i < totals.fates.size(); ++i) tallies.fates[i] += totals.fates[i];
  return totals;
}

}  // namespace snpdex::detail
