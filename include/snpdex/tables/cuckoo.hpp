#pragma once

#include <stdexcept>
#include <utility>

#include "snpdex/tables/detail/cuckoo_buckets.hpp"
#include "snpdex/tables/detail/sweep.hpp"

namespace snpdex {

namespace detail {
enum class KeyLength : std::uint8_t { kWhole, kShortIfLarge };
}  // namespace detail

/// A changing map from unsigned integers to small, trivially copyable values: cuckoo hashing
/// with cache-line buckets. A look-up or an erase reads at most two buckets, and most read one.
template <class Key, class Value>
class CuckooTable {
  static_assert(std::is_unsigned_v<Key> && sizeof(Key) <= 8);
  static constexpr bool kMayShorten = detail::kSuitsShortKeys<Key, Value>;
  using WholeView = detail::CuckooView<Key, Value>;
  using ShortView = std::conditional_t<kMayShorten, detail::ShortCuckooView<Key, Value>, WholeView>;

  /// Calls `use` on the buckets that hold the entries.
  template <class Self, class Use>
  static auto with_buckets(Self& self, Use&& use) {
    if constexpr (kMayShorten) {
      if (self.short_.slots() > 0) return use(self.short_);
    }
    return use(self.whole_);
  }

 public:
  /// An empty table that takes `expected` keys without growing.
  explicit CuckooTable(std::size_t expected = 0, std::uint64_t seed = detail::kDefaultSeed) {
    allocate(slots_for(expected, kBuiltLoad), seed);
  }

  /// A table of known size. Of entries with the same key, the last stays.
  explicit CuckooTable(std::span<const std::pair<Key, Value>> entries,
                       std::uint64_t seed = detail::kDefaultSeed)
      : CuckooTable(entries, seed, detail::KeyLength::kShortIfLarge) {}

  /// Not part of the stable interface.
  CuckooTable(std::span<const std::pair<Key, Value>> entries, std::uint64_t seed,
              detail::KeyLength length)
      : length_(length) {
    allocate(slots_for(entries.size(), kBuiltLoad), seed);
    constexpr std::size_t kBlock = detail::kLookupBlock / 2;
    for (std::size_t start = 0; start < entries.size(); start += kBlock) {
      const auto block = entries.subspan(start, std::min(kBlock, entries.size() - start));
      with_buckets(*this, [block](const auto& buckets) {
        for (const auto& entry : block) buckets.request(buckets.view().first_spot(entry.first));
      });
      for (const auto& [key, value] : block) insert(key, value);
    }
  }

  CuckooTable(CuckooTable&& other) noexcept { *this = std::move(other); }
  CuckooTable& operator=(CuckooTable&& other) noexcept {
    std::swap(whole_, other.whole_);
    std::swap(short_, other.short_);
    std::swap(size_, other.size_);
    std::swap(length_, other.length_);
    return *this;
  }

  std::optional<Value> find(Key key) const {
    return with_view([key](const auto& view) { return detail::find_in_lines(view, key); });
  }

  /// Calls `on_hit(i, value)` once for each keys[i] that is present, in no fixed order.
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    with_view([&](const auto& view) {
      const auto find = [&view](auto some, auto&& report) {
        detail::find_batch_in_lines(view, some, report);
      };
      detail::sweep(keys, view.lines().size_bytes(), view.first_hash(), find, on_hit);
    });
  }

  /// Calls `visit(key, value)` for every entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    with_view([&](const auto& view) { detail::for_each_in_cuckoo(view, visit); });
  }

  /// Sets the key's value. Returns whether the key is new.
  bool insert(Key key, Value value) {
    const bool present = with_buckets(*this, [&](auto& buckets) {
      const auto at = detail::locate_in_lines(buckets.view(), key);
      if (at) buckets.value(*at) = value;
      return at.has_value();
    });
    if (present) return false;
    if (100 * (size_ + 1) > kMaxLoad * slots()) resize(slots_for(size_ + 1, kResizedLoad));
    while (!add(key, value)) resize(a_little_more(slots()));
    return true;
  }

  /// Returns whether the key was there.
  bool erase(Key key) {
    const bool present = with_buckets(*this, [&](auto& buckets) {
      const auto at = detail::locate_in_lines(buckets.view(), key);
      if (at) buckets.remove(*at);
      return at.has_value();
    });
    if (!present) return false;
    --size_;
    if (100 * size_ < kMinLoad * slots() && slots() > kKeptSlots)
      resize(slots_for(size_, kResizedLoad));
    return true;
  }

  /// Draws new hash functions and moves every entry.
  void rehash() { resize(slots()); }

  std::size_t size() const { return size_; }
  /// The memory that the table has allocated.
  std::size_t bytes() const {
    return whole_.view().lines().size_bytes() + short_.view().lines().size_bytes();
  }

  /// Not part of the stable interface. One of the two is empty.
  const WholeView& detail_view() const { return whole_.view(); }
  const ShortView& detail_short_view() const { return short_.view(); }

 private:
  // Loads in percent. Buckets of three fill to 96% and larger ones further, but paths get long.
  static constexpr std::size_t kBuiltLoad = 84;
  static constexpr std::size_t kMaxLoad = 92;
  static constexpr std::size_t kResizedLoad = 55;
  static constexpr std::size_t kMinLoad = 25;
  // Or a table of a few keys would resize at each change.
  static constexpr std::size_t kKeptSlots = 64 * WholeView::Bucket::kSlots;

  static std::size_t slots_for(std::size_t keys, std::size_t load) {
    if (keys / (load * WholeView::Bucket::kSlots) >= UINT32_MAX / 100)
      throw std::length_error("too many keys");
    return (100 * keys + load - 1) / load;
  }
  static std::size_t a_little_more(std::size_t slots) { return slots + slots / 16 + 1; }
  std::size_t slots() const { return whole_.slots() + short_.slots(); }

  template <class Use>
  auto with_view(Use&& use) const {
    return with_buckets(*this, [&](const auto& buckets) { return use(buckets.view()); });
  }

  void allocate(std::size_t slots, std::uint64_t seed) {
    if (kMayShorten && length_ == detail::KeyLength::kShortIfLarge &&
        slots >= detail::kLeastShortBuckets * ShortView::Bucket::kSlots) {
      short_ = {slots, seed};
    } else {
      whole_ = {slots, seed};
    }
  }

  bool add(Key key, const Value& value) {
    const bool added = with_buckets(
        *this, [&](auto& buckets) { return buckets.add(buckets.view().first_spot(key), value); });
    size_ += added;
    return added;
  }

  /// The old buckets stay whole until the new ones hold everything.
  void resize(std::size_t slots) {
    std::uint64_t seed = with_view([](const auto& view) { return view.seed(); });
    for (;; slots = a_little_more(slots)) {
      CuckooTable next;
      next.length_ = length_;
      seed = detail::next_random(seed);
      next.allocate(slots, seed);
      bool whole = true;
      for_each([&](Key key, const Value& value) { whole = whole && next.add(key, value); });
      if (whole) {
        *this = std::move(next);
        return;
      }
    }
  }

  detail::CuckooBuckets<WholeView> whole_;
  detail::CuckooBuckets<ShortView> short_;
  std::size_t size_ = 0;
  detail::KeyLength length_ = detail::KeyLength::kShortIfLarge;
};

}  // namespace snpdex
