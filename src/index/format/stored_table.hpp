// Either kind of table as bytes in an index file.
#pragma once

#include <span>
#include <vector>

#include "base/wire.hpp"
#include "snpdex/tables/cuckoo.hpp"
#include "snpdex/tables/fks.hpp"
#include "stream/output.hpp"

namespace snpdex::detail {

enum class TableKind : std::uint8_t { kFks, kCuckoo };

inline std::string_view table_name(TableKind kind) {
  return kind == TableKind::kFks ? "fks" : "cuckoo";
}

/// Comes after a table's arrays, so that they can start on a cache line.
struct TableTrailer {
  std::uint64_t seed;
  std::uint64_t keys;
  std::uint64_t buckets;
};

template <class Key, class Value>
class StoredTable {
 public:
  using Entry = std::pair<Key, Value>;

  StoredTable() = default;
  /// `bytes` start on a cache line. Only their trailer is read here.
  StoredTable(TableKind kind, std::string_view bytes, std::string_view file) : kind_(kind) {
    if (bytes.size() < sizeof trailer_) fail_damaged(file, "a table is too short");
    const std::size_t size = bytes.size() - sizeof trailer_;
    trailer_ = WireReader(bytes.substr(size), file).raw<TableTrailer>();
    using Bucket = CuckooBucket<Key, Value>;
    using Slot = FksSlot<Key, Value>;
    const std::size_t each = kind == TableKind::kFks ? sizeof(FksHeader) : sizeof(Bucket);
    if (trailer_.buckets > size / each || (trailer_.buckets == 0 && size > 0)) {
      fail_damaged(file, "a table has the wrong size");
    }
    if (kind == TableKind::kCuckoo) {
      cuckoo_ = {trailer_.seed, {reinterpret_cast<const Bucket*>(bytes.data()), trailer_.buckets}};
      return;
    }
    const std::size_t header_bytes = trailer_.buckets * each;
    fks_ = {trailer_.seed,
            {reinterpret_cast<const FksHeader*>(bytes.data()), trailer_.buckets},
            {reinterpret_cast<const Slot*>(bytes.data() + header_bytes),
             (size - header_bytes) / sizeof(Slot)}};
  }

  template <class Observe = IgnoreReads>
  std::optional<Value> find(Key key, Observe&& observe = {}) const {
    return kind_ == TableKind::kFks ? fks_.find(key, observe) : cuckoo_.find(key, observe);
  }
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    kind_ == TableKind::kFks ? fks_.find_batch(keys, on_hit) : cuckoo_.find_batch(keys, on_hit);
  }
  template <class Visit>
  void for_each(Visit&& visit) const {
    kind_ == TableKind::kFks ? fks_.for_each(visit) : cuckoo_.for_each(visit);
  }

  std::uint64_t size() const { return trailer_.keys; }
  std::uint64_t slots() const { return fks_.slots().size() + cuckoo_.slots(); }

  /// Passes the bytes of a table with these entries to `write`.
  template <class Write>
  static void store(TableKind kind, std::span<const Entry> entries, Write&& write) {
    TableTrailer trailer{};
    if (kind == TableKind::kFks) {
      const auto table = FksBuilder<Key, Value>::build(entries, kDefaultSeed);
      write(bytes_of(table.headers.span()));
      write(bytes_of(table.slots.span().first(table.slots_used)));
      trailer = {table.seed, entries.size(), table.headers.size()};
    } else {
      const CuckooTable<Key, Value> table(entries);
      const auto& view = table.detail_view();
      write(bytes_of(view.buckets()));
      trailer = {view.seed(), table.size(), view.buckets().size()};
    }
    write(bytes_of(std::span(&trailer, 1)));
  }

 private:
  TableKind kind_ = TableKind::kFks;
  TableTrailer trailer_{};
  FksView<Key, Value> fks_;
  CuckooView<Key, Value> cuckoo_;
};

}  // namespace snpdex::detail
