// The variants of one stretch of a contig: a row for each allele, in order, stored as columns.
//
// The stretch is cut into windows of a power of two bases, as wide as holds about a dozen rows. An
// FKS or cuckoo table leads from a window to its first row, so a look-up is one probe and a bounded
// scan.
//
// Bytes after the table: the rows (u32), the bits of a window (u8), the end of each column (u32,
// from the first's start); for each row its offset in its window << 1 | whether it is the window's
// last; the columns; PackedArray::kSlack zeros. The columns are the alleles, the IDs, and then the
// fields. An allele is REF, '>' or for an alias '=', ALT, and for a symbolic ALT its END.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "genome/allele.hpp"
#include "index/format/column.hpp"
#include "index/format/container.hpp"
#include "index/format/format1.hpp"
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
  std::uint64_t offset;  ///< In the variants section: the table, and then the records.
  std::uint32_t table_bytes;
  std::uint32_t record_bytes;
  /// The rows of all earlier shards.
  std::uint64_t rows_before;

  std::uint32_t contig() const { return static_cast<std::uint32_t>(key >> 32); }
  std::uint64_t first_position() const { return (key & UINT32_MAX) << kStretchBits; }
};

using PositionTable = StoredTable<std::uint32_t, std::uint32_t>;

/// An allele with all that is known of it.
struct VariantRecord {
  Allele allele;
  std::string ids;
  std::vector<std::string> values;  ///< By field; empty for none.
  /// Another way to write an allele: an indel before left-alignment, or a GWAS table's alleles in
  /// the other order. `ids` then names the real record.
  bool is_alias = false;

  static VariantRecord alias(const Allele& written, const Allele& aligned);
  Allele alias_target() const;
};

class Shard;

/// Steps through the records of one position.
class RecordCursor {
 public:
  RecordCursor() = default;
  RecordCursor(const Shard& shard, std::uint32_t next, std::uint64_t position)
      : shard_(&shard), position_(position), next_(next), more_(true) {}

  /// Moves to the next record, the first time to the first. False at the end.
  bool next();
  bool is_last() const { return !more_; }

  std::string_view ref() const { return ref_; }
  std::string_view alt() const { return alt_; }
  std::uint64_t end() const { return end_; }
  bool is_snp() const;
  bool is_alias() const { return is_alias_; }
  void append_ids(std::string& out) const;
  void append_value(std::string& out, std::size_t field) const;
  /// As Column::write, for one of a Shard's columns. Null where that cannot serve.
  char* write(char* out, std::size_t column) const;
  VariantRecord decode(std::size_t fields) const;

 private:
  const Shard* shard_ = nullptr;
  std::uint64_t position_ = 0;
  std::uint64_t end_ = 0;
  std::string_view ref_;
  std::string_view alt_;
  std::uint32_t current_ = 0;
  std::uint32_t next_ = 0;
  bool more_ = false;
  bool is_alias_ = false;
};

/// Where the last look-up ended. The next one goes on from there if it lies a little further.
struct Trail {
  std::uint64_t key = UINT64_MAX;
  const Shard* shard = nullptr;  ///< Of `key`.
  std::uint64_t position = UINT64_MAX;
  std::uint32_t row = 0;
};

/// A column is checked when it is first used, so a run reads only its own. Safe on several threads.
class Shard {
 public:
  static constexpr std::size_t kAlleles = 0;
  static constexpr std::size_t kIds = 1;
  static constexpr std::size_t kFirstField = 2;

  /// `bytes` start at the entry's offset.
  Shard(const Container& file, const ShardEntry& entry, std::string_view bytes, TableKind kind,
        std::size_t fields);

  /// Sets `out` if the position has records. The trail must be new, or of this shard.
  void locate(std::uint64_t position, Trail& trail, RecordCursor& out) const;
  /// Requests the whole shard if it is small, which is quicker than missing most of its lines in
  /// turn.
  void prefetch_all() const;
  /// The positions that have records, in order.
  std::vector<std::uint64_t> positions() const;
  /// Appends nothing for a row that the shard lacks.
  void append_ids(std::string& out, std::uint64_t row) const;
  /// Takes a pass over the table.
  std::uint64_t position_of(std::uint32_t row) const;

 private:
  friend class RecordCursor;
  struct LazyColumn {
    std::atomic<bool> ready;
    Column column;
  };

  const Column& column(std::size_t number) const {
    if (!columns_[number].ready.load(std::memory_order_acquire)) open_column(number);
    return columns_[number].column;
  }
  void open_column(std::size_t number) const;
  void append(std::string& out, std::uint32_t row, std::size_t number) const {
    old_ ? old_->append(out, row, number) : column(number).append(out, row);
  }

  PositionTable table_;
  PackedArray offsets_;
  std::uint32_t rows_ = 0;
  unsigned window_bits_ = 0;
  mutable std::vector<LazyColumn> columns_;
  const Container& file_;
  const char* start_;
  std::uint64_t first_position_;
  std::string_view column_ends_;
  std::string_view records_;             // the columns
  std::optional<format1::Records> old_;  // in place of the columns
  mutable std::mutex mutex_;
};

inline char* RecordCursor::write(char* out, std::size_t column) const {
  return shard_->old_ ? nullptr : shard_->column(column).write(out, current_);
}

}  // namespace snpdex::detail
