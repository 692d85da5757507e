// Tally: integer counts for each site, so that threads and input order cannot change a result.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <mutex>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "base/context.hpp"
#include "call/lane_tally.hpp"
#include "call/molecules.hpp"
#include "index/format/indel_sites.hpp"
#include "match/fate.hpp"
#include "match/read_profile.hpp"

namespace snpdex::detail {

struct SiteTally {
  static constexpr unsigned kSumBits = 36;
  static constexpr std::uint64_t kMaxDepth = (std::uint64_t{1} << (64 - kSumBits)) - 1;

  /// For each base: fragments << kSumBits | the sum of their qualities.
  std::array<std::uint64_t, 4> bases;
  /// Fragments that fit elsewhere as well: those with the reference's base, and the rest.
  std::array<std::uint32_t, 2> ambiguous;
  /// Fragments that would have an ALT if an indel were written elsewhere.
  std::uint32_t alt_if_realigned;
  /// Counted fragments with a deletion close by.
  std::uint32_t beside_deletion;
  /// Counted fragments that have the site at a read's very end: with the reference's base, and the
  /// rest.
  std::array<std::uint32_t, 2> at_read_end;
  /// The sum of Observation::differences over the counted fragments, for the same two.
  std::array<std::uint32_t, 2> differences{};

  std::uint64_t count(unsigned base) const { return bases[base] >> kSumBits; }
  std::uint64_t quality_sum(unsigned base) const { return bases[base] & low_bits(kSumBits); }
  std::uint64_t depth() const { return count(0) + count(1) + count(2) + count(3); }
  static constexpr std::uint64_t packed(std::uint64_t count, std::uint64_t quality_sum) {
    return count << kSumBits | quality_sum;
  }
};

/// One copy serves all threads, which add to it with atomic instructions.
class Tallies {
 public:
  explicit Tallies(const IndexFile& index);

  /// Not while counting.
  SiteTally operator[](std::size_t site) const {
    const HeldTally& held = sites_[site];
    std::array<std::uint32_t, kRareCounts> rare{};
    if (has_carried_[site]) rare = carried_.at(site);
    for (std::size_t i = 0; i < kRareCounts; ++i) rare[i] += held.rare[i];
    return {held.bases,
            {rare[kAmbiguous], rare[kAmbiguous + 1]},
            rare[kAltIfRealigned],
            rare[kBesideDeletion],
            {rare[kAtReadEnd], rare[kAtReadEnd + 1]},
            {rare[kDifferences], rare[kDifferences + 1]}};
  }
  const IndelSites& indels() const { return indels_; }
  /// Packed as SiteTally::bases: REF, each ALT, any other allele, and then ambiguous fragments.
  std::span<const std::uint64_t> indel(std::size_t number) const {
    return alleles_.span().subspan(first_slot(number), indels_.all()[number].alts + 3);
  }
  /// Counts each fragment once at each site. Reorders the observations. Safe on several threads.
  /// Given `molecules`, the fragments go there instead, and must be counted from there at the end.
  /// Returns by how much the sum of the sites' depths grows.
  std::uint64_t add(std::span<const Read> batch, std::span<Observation> observations,
                    Molecules* molecules = nullptr, LaneTally* lane = nullptr);
  void count(const Observation& observation, bool at_read_end);

  void save(OutputFile& out) const;
  /// Adds what a saved file holds, and returns the sample name in it. Refuses a file from
  /// another index, and one that was added already.
  std::string add_saved(const std::string& path);

  bool stopped_early = false;  ///< Some of the sample's reads were not read.
  std::uint64_t reads = 0;
  std::uint64_t matched_reads = 0;
  FateCounts fates{};   ///< They sum to `reads`, unless a saved file had none.
  ReadProfile profile;  ///< Saved files of earlier versions add nothing to it.
  std::string sample;   ///< Empty unless the user or the reads' header named it.
  /// If set, each lane and each saved file gets an entry in `lanes`.
  bool keeps_lanes = false;
  std::deque<LaneTally> lanes;
  std::string first_file;         ///< Of the reads, which names saved tallies as a lane.
  std::vector<Message> warnings;  ///< Of reading the files.

 private:
  enum RareCount {
    kAmbiguous = 0,
    kAltIfRealigned = 2,
    kBesideDeletion,
    kAtReadEnd,
    kDifferences = 6,
    kRareCounts = 8
  };
  /// A SiteTally whose rarer counts have a byte each, and the rest in `carried_`.
  struct HeldTally {
    std::array<std::uint64_t, 4> bases;
    std::array<std::uint8_t, kRareCounts> rare;
  };

  void add_rare(std::size_t site, int which, std::uint64_t count = 1);
  std::size_t first_slot(std::size_t indel) const {
    return indels_.all()[indel].first_allele + 3 * indel;
  }

  const IndexFile& index_;
  FlatArray<HeldTally> sites_;
  std::mutex carrying_;
  std::vector<bool> has_carried_;
  std::unordered_map<std::size_t, std::array<std::uint32_t, kRareCounts>> carried_;
  IndelSites indels_;
  FlatArray<std::uint64_t> alleles_;
  std::vector<std::pair<std::uint64_t, std::string>> added_;  // checksum and path
};

}  // namespace snpdex::detail
