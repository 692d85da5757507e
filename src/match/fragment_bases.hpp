// One base for each fragment at each site, where mates overlap.
#pragma once

#include <tuple>

#include "match/read_profile.hpp"

namespace snpdex::detail {

/// Two looks at one molecule. If they disagree, the better stays, less the other's quality.
inline void merge_looks(Observation& into, const Observation& other) {
  if (into.status != other.status && !(into.is_counted() && other.is_counted())) {
    if (into.status > other.status) into = other;
  } else if (into.base == other.base) {
    into.quality = std::max(into.quality, other.quality);
    into.status = std::max(into.status, other.status);
  } else {
    const auto difference = static_cast<std::uint8_t>(std::abs(into.quality - other.quality));
    if (other.quality > into.quality) into = other;
    into.quality = difference;
  }
}

/// Calls `visit(observation, at_read_end)` with those of usable quality. Reorders the observations.
template <class Visit>
void for_each_fragment_base(std::span<const Read> batch, std::span<Observation> observations,
                            Visit&& visit) {
  const auto fragment = [&](const Observation& o) { return o.read - batch[o.read].is_mate; };
  for (auto begin = observations.begin(); begin != observations.end();) {
    const std::uint32_t current = fragment(*begin);
    const auto end = std::find_if(begin + 1, observations.end(),
                                  [&](const Observation& o) { return fragment(o) != current; });
    if (end - begin > 1) {
      std::sort(begin, end, [](const Observation& a, const Observation& b) {
        return std::tie(a.site, a.base, a.quality, a.status, a.differences) <
               std::tie(b.site, b.base, b.quality, b.status, b.differences);
      });
    }
    while (begin != end) {
      Observation merged = *begin;
      bool at_read_end = is_at_read_end(merged.offset, batch[merged.read].length);
      while (++begin != end && begin->site == merged.site) {
        at_read_end &= is_at_read_end(begin->offset, batch[begin->read].length);
        merge_looks(merged, *begin);
      }
      if (merged.quality >= kMinQuality) visit(merged, at_read_end);
    }
  }
}

}  // namespace snpdex::detail
