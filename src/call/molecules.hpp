// Counting each molecule once, however many PCR copies of it were read.
#pragma once

#include <array>
#include <functional>
#include <mutex>
#include <vector>

#include "match/segment.hpp"

namespace snpdex::detail {

/// Copies of a molecule have the same two ends. For a pair, an end is known by its read's first
/// bases, since the mate of a read on a site often lies outside the stored sequence. For a single
/// read, it is the strand and the distance from the read's start to the site.
///
/// Takes 16 to 32 bytes for each molecule at each site. The result depends on no order.
class Molecules {
 public:
  /// One fragment's base at one site. Safe on several threads.
  void add(std::span<const Read> reads, const Observation& observation, bool at_read_end);

  using Count = std::function<void(const Observation&, bool at_read_end)>;
  /// Calls `count` with the consensus of each molecule's copies at each site, on several threads.
  void finish(int threads, const Count& count);

 private:
  /// The copies of one molecule that say the same.
  struct Entry {
    std::uint32_t site;
    std::array<std::uint32_t, 2> ends;
    std::uint32_t says : 10;  // see the masks in the source
    std::uint32_t best_quality : 6;
    std::uint32_t quality_sum : 12;
    std::uint32_t differences : 4;  // the fewest
  };
  struct Shard {
    std::mutex mutex;
    std::vector<Entry> entries;
  };

  static void compact(std::vector<Entry>& entries);
  static void join_misread_ends(std::span<Entry> entries, int exact);
  static void count_consensus(std::span<const Entry> copies, const Count& count);

  std::array<Shard, 256> shards_;
};

}  // namespace snpdex::detail
