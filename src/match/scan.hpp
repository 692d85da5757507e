// Streaming lanes of reads through matchers on several threads.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "match/matcher.hpp"

#include "snpdex/genotype.hpp"

namespace snpdex::detail {

struct ScanOptions {
  std::vector<ReadFiles> lanes;
  ReadOptions reads;
  TrimOptions trim;
  bool deduplicate = false;  ///< For count_reads.
  MatchOptions match;
  int threads = 1;
  /// Called now and then with the reads and matched reads so far.
  std::function<void(std::uint64_t, std::uint64_t)> progress;
  std::function<void(const std::string&)> warn;
};

struct ScanJob {
  ReadBatch batch;
  MatchResult result;
  std::string text;
};

struct ScanTotals {
  std::uint64_t reads = 0;
  std::uint64_t matched_reads = 0;
  FateCounts fates{};
  double load_seconds = 0;  ///< Of CPU time.
};

struct ScanHandlers {
  /// The sample names in a lane's header, before its reads.
  std::function<void(const ReadFiles&, const std::vector<std::string>&)> on_lane{};
  std::function<void(ScanJob&)> work;     ///< On any thread.
  std::function<void(ScanJob&)> write{};  ///< In the order of the reads.
};

ScanTotals scan_reads(const IndexFile& index, const ScanOptions& options,
                      const ScanHandlers& handlers);

/// The CPU time that this process has used.
double cpu_seconds();

}  // namespace snpdex::detail
