// The table from seeds to their loci, of either kind and in either format.
#pragma once

#include "index/format/seed_cuckoo.hpp"
#include "index/format/seed_fks.hpp"
#include "index/format/stored_table.hpp"
#include "keys/key_filter.hpp"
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
    if (const std::optional<SeedChange> change = change_of(hash))
      return change->erased != 0 ? std::nullopt : std::optional(change->value);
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
    const auto unless_changed = [&](std::uint64_t hash, SeedValue value) {
      if (!change_of(hash)) visit(hash, value);
    };
    if (layout_ == Layout::kFks) fks_.for_each(unless_changed);
    if (layout_ == Layout::kCuckoo) cuckoo_.for_each(unless_changed);
    unpacked_.for_each(
        [&](std::uint64_t key, SeedValue value) { unless_changed(SeedHash::of(key), value); });
    for (const SeedChange& change : changes_) {
      if (change.erased == 0) visit(change.hash, change.value);
    }
  }

  /// Erases and inserts in the bytes, which must be writable. False if the table cannot take the
  /// changes, and is then unfit for use. The same changes always have the same outcome.
  bool apply(std::span<const SeedChange> changes);

  /// Answers as after `apply`, without writing to the bytes: in a shared file, that would cost each
  /// job its own small pages. The changes must outlive the table.
  void overlay(std::span<const SeedChange> changes);

  /// Before any changes.
  std::uint64_t size() const {
    return layout_ == Layout::kUnpacked ? unpacked_.size() : packing_.keys;
  }
  std::uint64_t slots() const { return fks_.slots() + cuckoo_.slots() + unpacked_.slots(); }

 private:
  enum class Layout { kUnpacked, kFks, kCuckoo };

  std::optional<SeedChange> change_of(std::uint64_t hash) const {
    if (changes_.empty() || !changed_.may_hold(hash)) return std::nullopt;
    const std::optional<std::uint32_t> number = change_numbers_.find(hash);
    return number ? std::optional(changes_[*number]) : std::nullopt;
  }
  SeedMatch* correct(std::span<const std::uint64_t> hashes, std::uint32_t first, SeedMatch* begin,
                     SeedMatch* end) const;

  Layout layout_ = Layout::kUnpacked;
  SeedPacking packing_{};
  SeedFks fks_;
  SeedCuckoo cuckoo_;
  StoredTable<std::uint64_t, SeedValue> unpacked_;  // format 1
  std::span<const SeedChange> changes_;
  KeyFilter changed_;
  CuckooTable<std::uint64_t, std::uint32_t> change_numbers_;
};

}  // namespace snpdex::detail
