// The adapter for indexes of format 1, which are read in place. Nothing else knows their layout.
//
// A shard's table leads from a position to its first record. Records lie one after another, and a
// heap of strings follows them.
// A record starts with one byte:
//   bits 0-3  REF << 2 | ALT for a SNP; 0 if the alleles follow as two strings; 5 for an alias
//   bits 4-5  the ID: none, "rs" and a 32-bit number, a bare 32-bit number, or a string
//   bit 6     a string of values follows, one for each field, trailing empty ones left out
//   bit 7     another record of this position follows
// A value is one varint whose low two bits say what the rest is:
//   0  nothing
//   1  a whole number
//   2  a decimal: digits << 5 | form. Forms 0-15 have form + 1 digits after the point;
//      forms 16-31 are d.ddd times ten to the minus (form - 15), with a two-digit exponent.
//   3  the offset of a string in the shard's heap
#pragma once

#include "index/format/container.hpp"
#include "index/format/seed_lists.hpp"
#include "index/format/seed_packing.hpp"
#include "index/format/stored_table.hpp"

namespace snpdex::detail {
struct ShardEntry;
class StoredSeeds;
}  // namespace snpdex::detail

namespace snpdex::detail::format1 {

inline bool applies_to(const Container& file) { return file.version() == 1; }

/// One shard's records, each known by its offset.
class Records {
 public:
  /// `bytes` follow the shard's table.
  Records(const Container& file, const ShardEntry& entry, std::string_view bytes);

  struct Record {
    std::string_view ref;
    std::string_view alt;
    bool is_alias;
    bool is_last;  ///< Of its position.
    std::uint32_t next;
    unsigned id_form;
    std::string_view id;
    std::string_view values;
  };
  Record at(std::uint32_t offset) const;
  /// `column` is numbered as a Shard's.
  void append(std::string& out, std::uint32_t offset, std::size_t column) const;

 private:
  std::string_view file_;
  std::string_view records_;
  std::string_view heap_;
};

/// The contigs and positions that a stretch of the ID buckets lists.
std::vector<std::pair<std::uint32_t, std::uint64_t>> id_positions(
    const Container& file, std::span<const ShardEntry> shards, std::uint32_t begin,
    std::uint32_t end);

/// A table of whole keys, with the interface of SeedFks.
class Seeds {
 public:
  Seeds(TableKind kind, std::string_view bytes, std::string_view file)
      : table_(kind, bytes, file) {}

  template <class Observe>
  std::optional<SeedValue> find(std::uint64_t hash, Observe&& observe) const {
    return table_.find(SeedHash::key(hash), observe);
  }
  SeedMatch* find_block(std::span<const std::uint64_t> hashes, std::uint32_t first,
                        SeedMatch* out) const;
  template <class Visit>
  void for_each(Visit&& visit) const {
    table_.for_each([&](std::uint64_t key, SeedValue value) { visit(SeedHash::of(key), value); });
  }
  std::uint64_t size() const { return table_.size(); }
  std::uint64_t slots() const { return table_.slots(); }

 private:
  StoredTable<std::uint64_t, SeedValue> table_;
};

/// Its items are whole words.
LocusList lists(std::string_view section);
/// It does not mark near copies, so a locus is taken for one if its flank is as wide as theirs.
std::uint64_t with_near_copy_mark(const StoredSeeds& stored, std::uint64_t item);

}  // namespace snpdex::detail::format1
