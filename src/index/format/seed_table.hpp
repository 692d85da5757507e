// The table from seeds to their loci, of either kind and in either format.
#pragma once

#include "index/format/seed_cuckoo.hpp"
#include "index/format/seed_fks.hpp"
#include "index/format/stored_table.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

/// What an update made of one seed.
struct SeedChange {
  std::uint64_t hash;
  SeedValue value;
  std::uint16_t erased;
};

class SeedTable {
 public:
  /// No trailer is longer.
  static constexpr std::size_t kTrailerBytes = sizeof(SeedPacking);

  SeedTable() = default;
  /// `bytes` start on a cache line. Only their trailer is read here.
  SeedTable(TableKind kind, std::uint32_t version, std::string_view bytes, std::string_view file);

  /// `observe(address, bytes)` is called before each read of the table.
  template <class Observe = IgnoreReads>
  std::optional<SeedValue> find(std::uint64_t hash, Observe&& observe = {}) const {
    return layout_ == Layout::kFks      ? fks_.find(hash, observe)
           : layout_ == Layout::kCuckoo ? cuckoo_.find(hash, observe)
                                        : unpacked_.find(SeedHash::key(hash), observe);
  }
  /// Returns the matches, in no fixed order. `out` has room for one more than there are keys.
  std::span<SeedMatch> find_batch(std::span<const std::uint64_t> keys, Simd simd,
                                  SeedMatch* out) const;

  /// Calls `visit(hash, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    if (layout_ == Layout::kFks) return fks_.for_each(visit);
    if (layout_ == Layout::kCuckoo) return cuckoo_.for_each(visit);
    unpacked_.for_each(
        [&](std::uint64_t key, SeedValue value) { visit(SeedHash::of(key), value); });
  }

  /// Erases and inserts in the bytes, which must be writable. False if the table cannot take the
  /// changes, and is then unfit for use. The same changes always have the same outcome.
  bool apply(std::span<const SeedChange> changes);

  /// Before any changes.
  std::uint64_t size() const {
    return layout_ == Layout::kUnpacked ? unpacked_.size() : packing_.keys;
  }
  std::uint64_t slots() const { return fks_.slots() + cuckoo_.slots() + unpacked_.slots(); }

 private:
  enum class Layout { kUnpacked, kFks, kCuckoo };

  Layout layout_ = Layout::kUnpacked;
  SeedPacking packing_{};
  SeedFks fks_;
  SeedCuckoo cuckoo_;
  StoredTable<std::uint64_t, SeedValue> unpacked_;  // format 1
};

}  // namespace snpdex::detail
