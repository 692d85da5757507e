// The reads of each cell and UMI at each site, and from them the molecules.
#pragma once

#include <array>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

namespace snpdex::detail {

/// Reads that have one base at a site, with the same cell barcode and UMI.
struct UmiReads {
  std::uint32_t site;
  std::uint32_t cell;
  std::uint32_t umi;
  std::uint16_t quality_sum;
  std::uint8_t reads;
  std::uint8_t base;  ///< With kNoUmi for reads that have none.

  static constexpr std::uint8_t kNoUmi = 4;
};

/// The molecules of one cell at one site, by base.
struct BaseMolecules {
  std::uint32_t site;
  std::uint32_t cell;
  std::array<std::uint32_t, 4> molecules;
};

/// Equal entries are joined as they come, so that memory grows with molecules and not with reads.
class UmiTable {
 public:
  UmiTable() : shards_(kShards) {}

  /// Safe on several threads. The order of the calls does not affect the result.
  void add(std::span<const UmiReads> reads);
  /// By site and then by cell. Reads without a UMI count, each as a molecule, only if none has one.
  /// Empties the table.
  std::vector<BaseMolecules> finish(bool has_umis, int threads);

 private:
  static constexpr std::size_t kShards = 256;
  struct Shard {
    void join();

    std::mutex mutex;
    std::vector<UmiReads> entries;
    std::size_t joined = 0;  // the first so many are sorted and distinct
  };

  std::vector<Shard> shards_;  // by cell
};

}  // namespace snpdex::detail
