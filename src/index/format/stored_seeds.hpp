// A few seeds and flanks of an index, with its changes, at the cost of the pages that they lie in.
#pragma once

#include "index/format/index_file.hpp"
#include "index/format/seed_lists.hpp"

namespace snpdex::detail {

class StoredSeeds {
 public:
  explicit StoredSeeds(const IndexFile& index);

  std::optional<SeedValue> find(std::uint64_t hash) const;
  /// As it was before the changes.
  std::optional<SeedValue> find_unchanged(std::uint64_t hash) const;
  /// Appends a seed's loci, as items of a list.
  void append_loci(SeedValue value, std::vector<std::uint64_t>& out) const;
  /// The items of all the index's own lists, not yet checked.
  const LocusList& own_lists() const { return lists_.own; }
  /// Format 1 does not mark twins. There, a locus is taken for one if its flank is as wide as
  /// theirs.
  std::uint64_t with_twin_mark(std::uint64_t item) const;

  /// As Flanks::find.
  const FlankWord* words(std::uint64_t coordinate, std::size_t count) const;
  /// As Flanks::stored_in.
  std::uint64_t stored_in(std::uint64_t group) const;
  std::uint32_t site_number(const FlankWord* words, int offset) const {
    return flanks_.site_number(words, offset);
  }

 private:
  const Container& file_;
  const SeedChanges* changes_;
  SeedTable table_;
  SeedLists lists_;
  std::span<const PageGroup> groups_;
  std::span<const FlankWord> words_;
  Flanks flanks_;
};

}  // namespace snpdex::detail
