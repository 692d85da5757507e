// The variants of one stretch of a contig: a table from position to a run of allele records.
//
// A record starts with one byte:
//   bits 0-3  REF << 2 | ALT for a SNP; 0 if the alleles follow as two strings
//   bits 4-5  the ID: none, "rs" and a 32-bit number, a bare 32-bit number, or a string
//   bit 6     a string of value tokens follows, one for each field, trailing empty ones left out
//   bit 7     another record of this position follows
// With bits 0-3 equal to 5, the alleles follow as strings and the record is an alias.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "genome/allele.hpp"
#include "index/format/stored_table.hpp"

namespace snpdex::detail {

/// A shard of dbSNP holds 100,000 variants, so that sorted queries stay in cache.
inline constexpr unsigned kStretchBits = 18;
inline constexpr std::uint64_t kStretchMask = (std::uint64_t{1} << kStretchBits) - 1;

constexpr std::uint64_t shard_key(std::uint32_t contig, std::uint64_t position) {
  return std::uint64_t{contig} << 32 | position >> kStretchBits;
}

struct ShardEntry {
  std::uint64_t key;
  std::uint64_t offset;  ///< In the variants section: the table, the records, then the heap.
  std::uint32_t table_bytes;
  std::uint32_t record_bytes;
  std::uint64_t heap_bytes;

  std::uint32_t contig() const { return static_cast<std::uint32_t>(key >> 32); }
  std::uint64_t first_position() const { return (key & UINT32_MAX) << kStretchBits; }
};

using PositionTable = StoredTable<std::uint32_t, std::uint32_t>;

/// An allele with all that is known of it.
struct VariantRecord {
  Allele allele;
  std::string ids;
  std::vector<std::string> values;  ///< By field; empty for none.
  /// An indel as the source wrote it, before left-alignment. `ids` then names the real record.
  bool is_alias = false;

  static VariantRecord alias(const Allele& written, const Allele& aligned);
  Allele alias_target() const;
};

/// Steps through the records of one position.
class RecordCursor {
 public:
  RecordCursor() : in_({}, {}), more_(false) {}
  RecordCursor(std::string_view records, std::string_view heap, std::string_view file,
               std::uint64_t position)
      : in_(records, file), heap_(heap), position_(position) {}

  /// Moves to the next record, the first time to the first. False at the end.
  bool next();

  std::string_view ref() const { return ref_; }
  std::string_view alt() const { return alt_; }
  bool is_snp() const { return (head_ & 15) != kSpelledOut && !is_alias(); }
  bool is_alias() const { return (head_ & 15) == kAlias; }
  void append_ids(std::string& out) const;
  /// Writes one token for each element of `tokens`.
  void read_tokens(std::span<std::uint64_t> tokens) const;
  std::uint64_t token(std::size_t field) const;
  void append_value(std::string& out, std::uint64_t token) const;
  VariantRecord decode(std::size_t fields) const;

  static constexpr unsigned kSpelledOut = 0;
  static constexpr unsigned kAlias = 5;

 private:
  WireReader in_;
  std::string_view heap_;
  std::uint64_t position_ = 0;
  bool more_ = true;
  unsigned head_ = 0;
  std::string_view ref_;
  std::string_view alt_;
  std::string_view id_;
  std::string_view tokens_;
};

struct EncodedShard {
  ShardEntry entry{};
  std::string bytes;
  KeyChanges changes;
};

/// Sorts the records, merges those of one allele, and encodes them. Of two values for one field,
/// the earlier stays. `base` is as for StoredTable::store.
EncodedShard encode_shard(std::uint64_t key, std::vector<VariantRecord>& records, TableKind kind,
                          const PositionTable* base);

}  // namespace snpdex::detail
