// A few seeds and flanks of an index, with its changes, at the cost of the pages that they lie in.
#pragma once

#include "index/format/index_file.hpp"
#include "index/format/seed_lists.hpp"

namespace snpdex::detail {

class StoredSeeds {
  /// Checks each page of the table before it is read.
  auto checker() const {
    return [this](const void* at, std::size_t size) {
      file_.check({static_cast<const char*>(at), size});
    };
  }

 public:
  explicit StoredSeeds(const IndexFile& index);

  std::optional<SeedValue> find(std::uint64_t hash) const { return table_.find(hash, checker()); }
  /// As it was before the changes.
  std::optional<SeedValue> find_unchanged(std::uint64_t hash) const {
    return table_.find_unchanged(hash, checker());
  }
  /// Appends a seed's loci, as items of a list.
  void append_loci(SeedValue value, std::vector<std::uint64_t>& out) const;
  /// The items of all the index's own lists, not yet checked.
  const LocusList& own_lists() const { return lists_.own; }
  /// An item of those, with the mark that older files lack.
  std::uint64_t with_near_copy_mark(std::uint64_t item) const;

  /// As Flanks::find.
  const FlankWord* words(std::uint64_t coordinate, std::size_t count) const;
  /// As Flanks::stored_in.
  std::uint64_t stored_in(std::uint64_t group) const;
  std::uint32_t site_number(const FlankWord* words, int offset) const {
    return flanks_.site_number(words, offset);
  }

 private:
  const Container& file_;
  SeedTable table_;
  SeedLists lists_;
  std::span<const PageGroup> groups_;
  std::span<const FlankWord> words_;
  Flanks flanks_;
};

}  // namespace snpdex::detail
