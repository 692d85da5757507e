#pragma once

#include "snpdex/tables/detail/fks_builder.hpp"
#include "snpdex/tables/detail/fks_lines_builder.hpp"
#include "snpdex/tables/detail/sweep.hpp"

namespace snpdex {

/// A fixed map from unsigned integers to small, trivially copyable values: two-level perfect
/// hashing after Fredman, Komlós and Szemerédi. A look-up reads its bucket and at most one more
/// place.
template <class Key, class Value>
class FksTable {
  static_assert(std::is_unsigned_v<Key> && sizeof(Key) <= 8);
  static constexpr bool kMayLine = detail::kSuitsShortKeys<Key, Value>;
  using LinesBuilder = detail::FksLinesBuilder<Key, Value>;

 public:
  FksTable() = default;

  /// The same entries and seed give the same table. Throws std::invalid_argument if a key repeats.
  explicit FksTable(std::span<const std::pair<Key, Value>> entries,
                    std::uint64_t seed = detail::kDefaultSeed)
      : size_(entries.size()) {
    if constexpr (kMayLine) {
      if (size_ >= LinesBuilder::kLeastKeys) {
        lined_ = LinesBuilder::build(entries, seed);
        return;
      }
    }
    arrays_ = detail::FksBuilder<Key, Value>::build(entries, seed);
    view_ = {arrays_.seed, arrays_.headers.span(), arrays_.slots.span().first(arrays_.slots_used)};
  }

  FksTable(FksTable&& other) noexcept { *this = std::move(other); }
  FksTable& operator=(FksTable&& other) noexcept {
    std::swap(arrays_, other.arrays_);
    std::swap(lined_, other.lined_);
    std::swap(size_, other.size_);
    std::swap(view_, other.view_);
    return *this;
  }

  std::optional<Value> find(Key key) const {
    return in_lines() ? detail::find_in_lines(lined_.view, key) : view_.find(key);
  }

  /// Calls `on_hit(i, value)` once for each keys[i] that is present, in no fixed order.
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    const auto find = [this](auto some, auto&& report) {
      if constexpr (kMayLine) {
        if (in_lines()) return detail::find_batch_in_lines(lined_.view, some, report);
      }
      view_.find_batch(some, report);
    };
    detail::sweep(keys, bytes(), in_lines() ? lined_.view.first_hash() : view_.first_hash(), find,
                  on_hit);
  }

  /// Calls `visit(key, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    in_lines() ? lined_.view.for_each(visit) : view_.for_each(visit);
  }

  std::size_t size() const { return size_; }
  /// The memory that the table has allocated.
  std::size_t bytes() const {
    return arrays_.headers.bytes() + arrays_.slots.bytes() + lined_.lines.bytes();
  }

  /// Not part of the stable interface. Empty for a table in lines.
  const detail::FksView<Key, Value>& detail_view() const { return view_; }

 private:
  bool in_lines() const { return lined_.lines.size() > 0; }

  std::size_t size_ = 0;
  // The entries are in these two, or else in lines.
  detail::FksArrays<Key, Value> arrays_;
  detail::FksView<Key, Value> view_;
  detail::BuiltFksLines<Key, Value> lined_;
};

}  // namespace snpdex
