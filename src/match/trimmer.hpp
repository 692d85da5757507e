// Leaving out the bases that a protocol put there: primers, and damaged read ends.
#pragma once

#include <optional>

#include "index/format/indel_sites.hpp"
#include "match/fate.hpp"
#include "match/segment.hpp"
#include "reads/primers.hpp"

namespace snpdex::detail {

struct TrimOptions {
  std::string primers;  ///< A BED file, or empty.
  int ends = 0;         ///< Bases at each end of a read.
};

/// Such bases still help to place their read. They only do not count at sites.
class Trimmer {
 public:
  Trimmer(const IndexFile& index, const IndelSites& indels, const TrimOptions& options);

  int ends() const { return static_cast<int>(ends_); }
  /// Also honours the soft clips of an aligned file whose primers were clipped.
  void apply(const ReadBatch& batch, std::vector<Observation>& observations,
             std::span<Fate> fates) const;

 private:
  std::optional<Fate> reason(const ReadBatch& batch, Observation observation) const;

  std::span<const std::uint64_t> sites_;
  const IndelSites& indels_;
  std::optional<Primers> primers_;
  std::uint32_t ends_;
};

}  // namespace snpdex::detail
