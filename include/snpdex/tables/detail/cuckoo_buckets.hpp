// A cuckoo table of fixed size, in either layout.
#pragma once

#include <utility>

#include "snpdex/tables/detail/cuckoo_view.hpp"

namespace snpdex::detail {

template <class View>
class CuckooBuckets {
  using Bucket = typename View::Bucket;
  using Place = typename View::Place;
  using Value = typename Bucket::Mapped;

 public:
  CuckooBuckets() = default;
  /// With at least so many slots.
  CuckooBuckets(std::size_t slots, std::uint64_t seed)
      : buckets_((slots + kUnit - 1) / kUnit * View::kBucketMultiple),
        view_(seed, buckets_.span()) {}

  const View& view() const { return view_; }
  std::size_t slots() const { return buckets_.size() * Bucket::kSlots; }
  Value& value(LineSlot at) { return buckets_[at.line].values[at.slot]; }

  void request(Place first) const {
    prefetch(&buckets_[first.line]);
    prefetch(&buckets_[view_.second_spot(first).line]);
  }

  void remove(LineSlot at) {
    Bucket& bucket = buckets_[at.line];
    const unsigned last = bucket.count() - 1;
    bucket.set(at.slot, bucket.tags.get(last), bucket.values[last]);
    --bucket.state;
  }

  /// Adds a key that is absent. Searches breadth first for a free slot, and only then moves entries
  /// along the path to it, so a failure changes nothing. A shortest path never passes a bucket
  /// twice.
  bool add(Place first, const Value& value) {
    struct Step {
      std::uint32_t bucket;
      std::uint16_t parent;
      std::uint16_t slot;  // in the parent, of the entry that would move here
    };
    std::array<Step, kMaxSearch> steps;
    const auto visit = [&](unsigned i, std::size_t bucket, unsigned parent, unsigned slot) {
      steps[i] = {static_cast<std::uint32_t>(bucket), static_cast<std::uint16_t>(parent),
                  static_cast<std::uint16_t>(slot)};
    };
    const std::array<Place, 2> own = {first, view_.second_spot(first)};
    visit(0, own[0].line, 0, 0);
    visit(1, own[1].line, 0, 0);
    for (unsigned head = 0, tail = 2; head < tail; ++head) {
      Bucket& bucket = buckets_[steps[head].bucket];
      if (unsigned slot = bucket.count(); slot < Bucket::kSlots) {
        ++bucket.state;
        for (; head >= 2; slot = steps[head].slot, head = steps[head].parent) {
          const LineSlot from{steps[steps[head].parent].bucket, steps[head].slot};
          put(destination(from), slot, buckets_[from.line].values[from.slot]);
        }
        put(own[head], slot, value);
        return true;
      }
      for (unsigned slot = 0; slot < Bucket::kSlots && tail < kMaxSearch; ++slot) {
        const std::size_t other = destination({steps[head].bucket, slot}).line;
        prefetch(&buckets_[other]);
        visit(tail++, other, head, slot);
      }
    }
    return false;
  }

 private:
  static constexpr std::size_t kUnit = View::kBucketMultiple * Bucket::kSlots;
  static constexpr unsigned kMaxSearch = 512;  // buckets that one insertion may visit

  Place destination(LineSlot from) const {
    return view_.other_spot({from.line, buckets_[from.line].tags.get(from.slot)});
  }

  void put(Place spot, unsigned slot, const Value& value) {
    buckets_[spot.line].set(slot, spot.tag, value);
    if (!view_.is_first(spot))
      buckets_[view_.other_spot(spot).line].state |= view_.spill_bit(spot.tag);
  }

  FlatArray<Bucket> buckets_;
  View view_;
};

}  // namespace snpdex::detail
