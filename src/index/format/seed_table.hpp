// The table from seeds to their loci, of any stored kind, with an update's changes laid over it.
#pragma once

#include <variant>

#include "index/format/format1.hpp"
#include "index/format/seed_cuckoo.hpp"
#include "index/format/seed_fks.hpp"
#include "keys/key_filter.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

/// What an update made of one seed.
struct SeedChange {
  std::uint64_t hash;
  SeedValue value;
  std::uint16_t erased;
};

/// Changes are never written into the stored table: in a shared file, that would cost each job its
/// own small pages.
class SeedOverlay {
 public:
  /// The changes must outlive it.
  explicit SeedOverlay(std::span<const SeedChange> changes);

  std::span<const SeedChange> all() const { return changes_; }
  /// Null if the seed is as stored.
  const SeedChange* find(std::uint64_t hash) const {
    const auto number = filter_.may_hold(hash) ? numbers_.find(hash) : std::nullopt;
    return number ? &changes_[*number] : nullptr;
  }

 private:
  std::span<const SeedChange> changes_;
  KeyFilter filter_;
  CuckooTable<std::uint64_t, std::uint32_t> numbers_;
};

class SeedTable {
 public:
  /// No trailer is longer.
  static constexpr std::size_t kTrailerBytes = sizeof(SeedPacking);

  SeedTable() = default;
  /// `bytes` start on a cache line. Only their trailer is read here. `overlay` may be null.
  SeedTable(TableKind kind, const Container& file, std::string_view bytes,
            const SeedOverlay* overlay);

  /// `observe(address, bytes)` is called before each read of the table.
  template <class Observe = IgnoreReads>
  std::optional<SeedValue> find(std::uint64_t hash, Observe&& observe = {}) const {
    if (const SeedChange* change = change_of(hash))
      return change->erased != 0 ? std::nullopt : std::optional(change->value);
    return find_unchanged(hash, observe);
  }
  template <class Observe>
  std::optional<SeedValue> find_unchanged(std::uint64_t hash, Observe&& observe) const {
    return std::visit([&](const auto& table) { return table.find(hash, observe); }, stored_);
  }

  /// Returns the matches, in no fixed order. `out` has room for one more than there are keys.
  std::span<SeedMatch> find_batch(std::span<const std::uint64_t> keys, Simd simd,
                                  SeedMatch* out) const;

  /// Calls `visit(hash, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    const auto unless_changed = [&](std::uint64_t hash, SeedValue value) {
      if (change_of(hash) == nullptr) visit(hash, value);
    };
    std::visit([&](const auto& table) { table.for_each(unless_changed); }, stored_);
    if (overlay_ == nullptr) return;
    for (const SeedChange& change : overlay_->all()) {
      if (change.erased == 0) visit(change.hash, change.value);
    }
  }

  /// Before any changes.
  std::uint64_t size() const { return size_; }
  std::uint64_t slots() const {
    return std::visit([](const auto& table) { return table.slots(); }, stored_);
  }

 private:
  const SeedChange* change_of(std::uint64_t hash) const {
    return overlay_ != nullptr ? overlay_->find(hash) : nullptr;
  }
  SeedMatch* correct(std::span<const std::uint64_t> hashes, std::uint32_t first, SeedMatch* begin,
                     SeedMatch* end) const;

  std::variant<SeedFks, SeedCuckoo, format1::Seeds> stored_;
  std::uint64_t size_ = 0;
  const SeedOverlay* overlay_ = nullptr;
};

/// The section of an index that has its seeds' lists.
LocusList open_lists(const Container& file, std::string_view bytes);

}  // namespace snpdex::detail
