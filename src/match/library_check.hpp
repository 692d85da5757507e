// Recognising, from a run's first reads, libraries that would give wrong calls as they are.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "match/matcher.hpp"

namespace snpdex::detail {

class LibraryCheck {
 public:
  LibraryCheck(const IndexFile& index, const SeedIndex& seeds);

  /// Batches must come in the order of the reads. Does nothing once it has seen enough.
  void add(const ReadBatch& batch, const MatchResult& result);
  std::vector<std::string> warnings(int trimmed_ends) const;

 private:
  static constexpr int kOffsets = 16;
  struct Rate {
    double changed = 0;
    double seen = 0;
    void add(bool is_changed) { ++seen, changed += is_changed; }
    double value() const { return changed / std::max(seen, 1.0); }
  };

  void add_composition(const Read& read);
  void add_ends(const Read& read, const Observation& observation);
  bool is_damaged(int offset) const;

  const SeedIndex& seeds_;
  GenomeAxis axis_;
  std::size_t contigs_;
  Rate converted_;  // reads that lack C, or G
  Rate unseeded_;   // reads
  Rate divergent_;  // good bases away from the ends
  std::uint64_t placed_ = 0;
  // By distance from the nearer end: C read as T or G as A, and the reverse of those as a control.
  std::array<Rate, kOffsets> deaminated_;
  std::array<Rate, kOffsets> control_;
};

}  // namespace snpdex::detail
