#pragma once

#include "snpdex/tables/detail/fks_builder.hpp"

namespace snpdex {

/// A fixed map from unsigned integers to small, trivially copyable values: two-level perfect
/// hashing after Fredman, Komlós and Szemerédi. A look-up reads its bucket and at most one more
/// place.
template <class Key, class Value>
class FksTable {
  static_assert(std::is_unsigned_v<Key> && sizeof(Key) <= 8);

 public:
  FksTable() = default;

  /// The same entries and seed give the same table. Throws std::invalid_argument if a key repeats.
  explicit FksTable(std::span<const std::pair<Key, Value>> entries,
                    std::uint64_t seed = detail::kDefaultSeed)
      : size_(entries.size()),
        arrays_(detail::FksBuilder<Key, Value>::build(entries, seed)),
        view_(arrays_.seed, arrays_.headers.span(),
              arrays_.slots.span().first(arrays_.slots_used)) {}

  FksTable(FksTable&& other) noexcept { *this = std::move(other); }
  FksTable& operator=(FksTable&& other) noexcept {
    std::swap(arrays_, other.arrays_);
    std::swap(size_, other.size_);
    std::swap(view_, other.view_);
    return *this;
  }

  std::optional<Value> find(Key key) const { return view_.find(key); }

  /// Calls `on_hit(i, value)` once for each keys[i] that is present, in no fixed order.
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    view_.find_batch(keys, on_hit);
  }

  /// Calls `visit(key, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    view_.for_each(visit);
  }

  std::size_t size() const { return size_; }
  /// The memory that the table has allocated.
  std::size_t bytes() const { return arrays_.headers.bytes() + arrays_.slots.bytes(); }

  /// Not part of the stable interface.
  const detail::FksView<Key, Value>& detail_view() const { return view_; }

 private:
  std::size_t size_ = 0;
  detail::FksArrays<Key, Value> arrays_;
  detail::FksView<Key, Value> view_;
};

}  // namespace snpdex
