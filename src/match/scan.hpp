// Streaming lanes of reads through matchers on several threads.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "match/matcher.hpp"
#include "reads/lane_group.hpp"
#include "snpdex/genotype.hpp"

namespace snpdex::detail {

struct LoadedIndex;

struct ScanOptions {
  std::vector<ReadFiles> lanes;
  ReadOptions reads;
  TrimOptions trim;
  bool deduplicate = false;  ///< For count_reads.
  double stop_at_depth = 0;  ///< For count_reads: 0 reads everything.
  bool seek = false;
  IndexMemory memory = IndexMemory::kAuto;
  MatchOptions match;
  int threads = 1;
  std::string step = "reading";  ///< For the progress line.
  /// May be null. Saves loading the index for each of several scans.
  std::shared_ptr<const LoadedIndex> loaded;
  Warn warn = [](const Message&) {};
};

struct ScanJob {
  LaneGroup::Ticket ticket;
  std::size_t lane = 0;  ///< Counts the calls of `on_lane`.
  bool filled = false;
  ReadBatch batch;
  MatchResult result;
  std::string text;
};

struct ScanTotals {
  std::uint64_t reads = 0;
  std::uint64_t matched_reads = 0;
  FateCounts fates{};
  ReadProfile profile;
  bool stopped_early = false;
  double load_seconds = 0;  ///< Of CPU time.
};

struct ScanHandlers {
  /// Before a lane's reads.
  std::function<void(const ReadFiles&, const ReadStream&)> on_lane{};
  std::function<void(ScanJob&)> work;     ///< On any thread.
  std::function<void(ScanJob&)> write{};  ///< In an order that the threads do not affect.

  /// Asked after each `write`. 0 ends the scan; more is a guess, which limits reading ahead.
  std::function<std::size_t()> batches_to_go{};
  bool lane_by_lane = true;  ///< Otherwise `write` may get the lanes' batches in turn.
};

/// For these options' threads, memory and trimming.
std::shared_ptr<const LoadedIndex> load_for_scans(const IndexFile& index,
                                                  const ScanOptions& options);

ScanTotals scan_reads(const IndexFile& index, const ScanOptions& options,
                      const ScanHandlers& handlers);

/// The CPU time that this process has used.
double cpu_seconds();

}  // namespace snpdex::detail
