// Probe: from a batch of reads to the bases that they have at sites.
#pragma once

#include <vector>

#include "genotype/resolver.hpp"
#include "genotype/segmenter.hpp"
#include "keys/key_filter.hpp"

namespace snpdex::detail {

struct MatchResult {
  /// Fragment by fragment, in the order of the reads.
  std::vector<Observation> observations;
  std::uint64_t reads = 0;
  std::uint64_t matched_reads = 0;  ///< With a base at some site.
};

/// A filter of the table's keys if that fits in cache, or else an empty one.
KeyFilter make_seed_filter(const SeedTable& table);

/// One for each thread. Works on many segments at once, a step at a time, so that each step's
/// trips to memory overlap. Seeds are looked up lazily: most segments need just one.
class Matcher {
 public:
  /// With `shortcuts` off, every seed is looked up and every fragment goes to the resolver.
  Matcher(const SeedIndex& index, const KeyFilter& filter, Simd simd, bool shortcuts = true);

  void match(ReadBatch& batch, MatchResult& result);

 private:
  using Probe = std::uint32_t;  // segment << 9 | the key is from the other strand << 8 | offset
  struct Attempt {
    std::uint32_t segment;
    Diagonal diagonal;
    const FlankWord* words;
  };

  void match_group(MatchResult& result);
  template <class Choose>
  void probe_active(Choose&& choose);
  void follow_mates();
  void drop_absent();
  void settle_active();
  void try_settle(const Attempt& attempt);
  bool is_stray_pair(std::span<const Segment> fragment) const;
  void collect(MatchResult& result);

  const SeedIndex& index_;
  const KeyFilter& filter_;
  Simd simd_;
  bool shortcuts_;
  TextKernels kernels_;
  Segmenter segmenter_;
  Resolver resolver_;
  std::span<const Read> reads_;
  SegmentList segments_;
  std::vector<std::uint32_t> fragment_ends_;
  std::vector<std::uint32_t> active_;
  std::vector<std::uint64_t> keys_;
  std::vector<Probe> probes_;
  std::vector<SeedHit> hits_;
  std::vector<Attempt> attempts_;
  std::vector<Observation> settled_;
};

}  // namespace snpdex::detail
