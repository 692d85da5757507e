// Probe: from a batch of reads to the bases that they have at sites.
#pragma once

#include <vector>

#include "keys/key_filter.hpp"
#include "match/candidate_finder.hpp"
#include "match/indel_reader.hpp"
#include "match/judge.hpp"
#include "match/read_profile.hpp"
#include "match/segmenter.hpp"
#include "match/trimmer.hpp"

namespace snpdex::detail {

/// Where a read fits best. For one of several segments, that of the lowest cost.
struct ReadLoci {
  BestLoci best;
  int length = 0;  ///< Of the segment.
};

struct MatchResult {
  /// Fragment by fragment, in the order of the reads.
  std::vector<Observation> observations;
  std::uint64_t matched_reads = 0;  ///< With a base at some site.
  std::vector<Fate> fates;          ///< By read.
  std::vector<ReadLoci> loci;       ///< By read, if MatchOptions::explain is set.
  ReadProfile profile;              ///< Gains the batch's reads.
};

struct MatchOptions {
  Simd simd = simd_level();
  bool shortcuts = true;  ///< Off: every seed is looked up, and every fragment is resolved.
  bool explain = false;
  bool clip_cdna = false;
  const Trimmer* trimmer = nullptr;
  const IndelSites* indels = nullptr;
};

/// A filter of the table's keys if that fits in cache, or else an empty one.
KeyFilter make_seed_filter(const SeedTable& table);

/// One for each thread. Works on many segments at once, a step at a time, so that each step's
/// trips to memory overlap. Seeds are looked up lazily: most segments need just one.
class Matcher {
 public:
  Matcher(const SeedIndex& index, const KeyFilter& filter, const MatchOptions& options);

  void match(ReadBatch& batch, MatchResult& result);

 private:
  using Probe = std::uint32_t;  // segment << 9 | the key is from the other strand << 8 | offset
  struct Attempt {
    std::uint32_t segment;
    Diagonal diagonal;
    const FlankWord* words;
  };

  void match_reads(const ReadBatch& batch, MatchResult& result);
  void match_group(MatchResult& result);
  template <class Choose>
  void probe_active(Choose&& choose);
  bool is_searched_sparsely(const Segment& segment) const;
  void sift_hitless();
  void probe_short_seeds(std::span<const std::uint32_t> numbers);
  void look_up(std::size_t count, std::uint8_t length);
  void rescue_mates();
  void drop_absent();
  void place_active();
  void try_ungapped(const Attempt& attempt);
  template <class Flank>
  void try_ungapped(const Attempt& attempt, const Planes& bases, const Flank& stored,
                    const Splices* splices);
  bool is_off_target_pair(std::span<const Segment> fragment) const;
  void collect(MatchResult& result);
  void profile(const Segment& segment, int level, ReadProfile& out);
  void explain(std::span<const Segment> fragment, MatchResult& result);

  const SeedIndex& index_;
  const Junctions* junctions_;  // null without gene models
  const KeyFilter& filter_;
  MatchOptions options_;
  TextKernels kernels_;
  Segmenter segmenter_;
  CandidateFinder finder_;
  IndelReader indel_reader_;
  bool is_sparse_ = false;
  std::uint32_t compared_ = 0;  // segments that are searched sparsely, and have a unique seed
  std::uint32_t divergent_ = 0;
  std::span<const Read> reads_;
  std::span<Fate> fates_;
  SegmentList segments_;
  std::vector<std::uint32_t> fragment_ends_;
  std::vector<std::uint32_t> active_;
  std::vector<std::uint32_t> hopeful_;
  std::vector<std::uint64_t> keys_;
  std::vector<Probe> probes_;
  std::vector<SeedMatch> matches_;
  std::vector<SeedHit> hits_;
  std::vector<Attempt> attempts_;
  std::vector<Observation> placed_;
  std::vector<SiteBase> profiled_bases_;
};

}  // namespace snpdex::detail
