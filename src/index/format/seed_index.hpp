// The sections that reads are matched against: all checked, and with the changes made.
#pragma once

#include "genome/junctions.hpp"
#include "index/format/index_file.hpp"
#include "index/format/seed_lists.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

/// One base of the genome, with what the panel allows there.
struct StoredBase {
  unsigned ref = 0;
  unsigned alleles = 0;  ///< Bit c is set for the base with code c. None if it is not stored.
  std::uint32_t site = UINT32_MAX;

  bool allows(unsigned base) const { return (alleles >> base & 1) != 0; }
};

/// A copy always lies in huge pages, whose probes seldom miss the TLB. The mapped file is shared by
/// all jobs on a machine. kAuto copies only a small index that is not cached in huge pages.
enum class IndexMemory { kAuto, kCopy, kShare };

class SeedIndex {
 public:
  SeedIndex(const IndexFile& index, int threads, IndexMemory memory = IndexMemory::kAuto);
  SeedIndex(const SeedIndex&) = delete;
  ~SeedIndex();

  const SeedTable& table() const { return table_; }
  const Flanks& flanks() const { return flanks_; }
  std::span<const std::uint64_t> sites() const { return sites_; }

  StoredBase base_at(std::uint64_t coordinate) const {
    const FlankWord* word = flanks_.find(coordinate, 1);
    if (word == nullptr) return {};
    const int bit = static_cast<int>(coordinate % 64);
    const unsigned ref = word->base(bit);
    if ((word->sites >> bit & 1) == 0) return {ref, 1U << ref};
    const std::uint32_t site = flanks_.site_number(word, bit);
    if (site >= sites_.size()) return {ref, 1U << ref};
    return {ref, 1U << ref | unpack_snp(sites_[site]).alts, site};
  }
  const Junctions& junctions() const { return junctions_; }
  bool is_sensitive() const { return sensitive_; }
  bool has_large_genome() const { return has_large_genome_; }
  bool has_indels() const { return !indel_flags_.empty(); }
  bool has_indel(std::uint32_t site) const {
    return site < indel_flags_.size() && (indel_flags_[site] & kHasIndel) != 0;
  }

  /// Calls `visit` with each seed_locus that a seed lists.
  template <class Visit>
  void for_each_locus(SeedValue value, Visit&& visit) const {
    if (value.count() == 1) return visit(value.target());
    const LocusList list = lists_.of(value);
    for (std::uint64_t i = 0; i < list.size(); ++i) visit(list.locus(i));
  }
  /// Requests the next thing that following a seed will read.
  void prefetch_loci(SeedValue value) const {
    if (value.count() == 1) return flanks_.prefetch_group(value.target() >> 1);
    if (const std::string_view list = lists_.of(value).bytes(); !list.empty()) {
      prefetch(list.data());
      prefetch(&list.back());
    }
  }

 private:
  const Container& file_;
  bool sensitive_;
  bool has_large_genome_;
  Junctions junctions_;
  std::span<const std::uint8_t> indel_flags_;
  std::array<std::string_view, 4> mapped_;
  FlatArray<char> memory_;

  SeedTable table_;
  Flanks flanks_;
  SeedLists lists_;
  std::span<const std::uint64_t> sites_;
};

}  // namespace snpdex::detail
