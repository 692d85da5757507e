// An open index.
#pragma once

#include <string>

#include "index/format/container.hpp"
#include "index/format/flanks.hpp"
#include "index/format/metadata.hpp"
#include "index/format/variant_store.hpp"

namespace snpdex::detail {

class IndexFile {
 public:
  explicit IndexFile(const std::string& path);
  IndexFile(Descriptor fd, std::string name);

  const std::string& name() const { return file_.name(); }
  const Container& file() const { return file_; }
  const Metadata& meta() const { return meta_; }
  const VariantStore& variants() const { return variants_; }

  /// These throw for a variants-only index.
  void require_seeds() const;
  std::span<const std::uint64_t> sites() const;
  std::span<const std::uint8_t> site_flags() const;
  /// The mapped table. Only its trailer is checked: pass `find` an observer that checks the rest.
  SeedTable unchecked_seeds() const;

 private:
  Container file_;
  Metadata meta_ = Metadata::parse(file_.checked(section::kMetadata), name());
  VariantStore variants_{file_, meta_};
};

/// One base of the genome, with what the panel allows there.
struct StoredBase {
  unsigned ref = 0;
  unsigned alleles = 0;  ///< Bit c is set for the base with code c. None if it is not stored.
  std::uint32_t site = UINT32_MAX;

  bool allows(unsigned base) const { return (alleles >> base & 1) != 0; }
};

/// A copy lies in huge pages, whose probes seldom miss the TLB. The mapped file is shared by all
/// jobs on a machine. kAuto copies a small index, and shares a large one.
enum class IndexMemory { kAuto, kCopy, kShare };

/// The sections that reads are matched against, checked.
class SeedIndex {
 public:
  SeedIndex(const IndexFile& index, int threads, IndexMemory memory = IndexMemory::kAuto);

  const SeedTable& table() const { return table_; }
  const Flanks& flanks() const { return flanks_; }
  std::span<const std::uint64_t> sites() const { return sites_; }

  StoredBase base_at(std::uint64_t coordinate) const;
  bool is_sensitive() const { return sensitive_; }
  bool has_indels() const { return !indel_flags_.empty(); }
  bool has_indel(std::uint32_t site) const {
    return site < indel_flags_.size() && (indel_flags_[site] & kHasIndel) != 0;
  }

  /// Calls `visit` with each seed_locus that a seed lists.
  template <class Visit>
  void for_each_locus(SeedValue value, Visit&& visit) const {
    if (value.count() == 1) return visit(value.target());
    if (value.target() + value.count() > lists_.size()) return;
    for (const std::uint64_t coordinate : lists_.subspan(value.target(), value.count()))
      visit(coordinate);
  }
  /// Requests the next thing that following a seed will read.
  void prefetch_loci(SeedValue value) const {
    if (value.count() == 1) {
      flanks_.prefetch_group(value.target() >> 1);
      return;
    }
    const std::uint64_t end =
        std::min<std::uint64_t>(value.target() + value.count(), lists_.size());
    for (std::uint64_t i = value.target(); i < end; i += 8) prefetch(&lists_[i]);
    if (value.count() > 0 && end > 0) prefetch(&lists_[end - 1]);
  }

 private:
  bool sensitive_;
  std::span<const std::uint8_t> indel_flags_;
  FlatArray<char> memory_;
  SeedTable table_;
  Flanks flanks_;
  std::span<const std::uint64_t> lists_;
  std::span<const std::uint64_t> sites_;
};

}  // namespace snpdex::detail
