#pragma once

#include "snpdex/tables/detail/fks_builder.hpp"
#include "snpdex/tables/detail/sweep.hpp"

namespace snpdex {

/// A fixed map from unsigned integers to small, trivially copyable values: two-level perfect
/// hashing after Fredman, Komlós and Szemerédi. A look-up reads one header and at most one slot.
template <class Key, class Value>
class FksTable {
  static_assert(std::is_unsigned_v<Key> && sizeof(Key) <= 8);

 public:
  FksTable() = default;

  /// The same entries and seed give the same table. Throws std::invalid_argument if a key repeats.
  explicit FksTable(std::span<const std::pair<Key, Value>> entries,
                    std::uint64_t seed = detail::kDefaultSeed)
      : arrays_(detail::FksBuilder<Key, Value>::build(entries, seed)),
        size_(entries.size()),
        view_(arrays_.seed, arrays_.layout, arrays_.slots.span().first(arrays_.slots_used)) {}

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
    const auto find = [this](auto some, auto&& report) { view_.find_batch(some, report); };
    detail::sweep(keys, bytes(), view_.first_hash(), find, on_hit);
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
  detail::FksArrays<Key, Value> arrays_;
  std::size_t size_ = 0;
  detail::FksView<Key, Value> view_;
};

}  // namespace snpdex
