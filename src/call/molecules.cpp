#include "call/molecules.hpp"

#include <tuple>

#include "base/pipeline.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {
namespace {

// Entry::says: the base or allele in bits 0-3, the status in bits 4-6, and these.
constexpr unsigned kIsRef = 128;
constexpr unsigned kAtReadEnd = 256;
constexpr unsigned kSingle = 512;
constexpr unsigned kMaxQualitySum = 4095;
constexpr std::uint8_t kMaxBestQuality = 63;
static_assert(kMaxIndelAlts + 1 < 16 && kMostDifferences < 16);

std::uint32_t first_bases(const Read& read) {
  std::uint32_t packed = 0;
  for (std::uint32_t i = 0; i < std::min<std::uint32_t>(read.length, kMoleculeEndLength); ++i) {
    packed |= (base_code(read.bases[i]) & 3) << 2 * i;
  }
  return packed;
}

int different_bases(std::uint32_t a, std::uint32_t b) {
  return std::popcount(((a ^ b) | (a ^ b) >> 1) & 0x55555555);
}

/// Calls `visit` with each run of items that have the same key.
template <class Item, class Key, class Visit>
void for_each_run(std::span<Item> items, Key&& key, Visit&& visit) {
  for (std::size_t begin = 0, end = 0; begin < items.size(); begin = end) {
    while (end < items.size() && key(items[end]) == key(items[begin])) ++end;
    visit(items.subspan(begin, end - begin));
  }
}

}  // namespace

void Molecules::add(std::span<const Read> reads, const Observation& o, bool at_read_end) {
  const std::size_t other = reads[o.read].is_mate ? o.read - 1 : o.read + 1;
  const bool paired = reads[o.read].is_mate || (other < reads.size() && reads[other].is_mate);
  std::array<std::uint32_t, 2> ends = {o.offset, o.reverse};
  if (paired) {
    ends = {first_bases(reads[o.read]), first_bases(reads[other])};
    if (o.reverse) std::swap(ends[0], ends[1]);
  }
  const unsigned says = o.base | static_cast<unsigned>(o.status) << 4 | (o.is_ref ? kIsRef : 0) |
                        (at_read_end ? kAtReadEnd : 0) | (paired ? 0 : kSingle);
  Shard& shard = shards_[o.site % shards_.size()];
  const std::lock_guard lock(shard.mutex);
  shard.entries.push_back(
      {o.site, ends, says, std::min(o.quality, kMaxBestQuality), o.quality, o.differences});
  if (shard.entries.size() < shard.entries.capacity()) return;
  compact(shard.entries);
  shard.entries.reserve(shard.entries.size() * 3 / 2 + 256);
}

void Molecules::compact(std::vector<Entry>& entries) {
  const auto key = [](const Entry& e) {
    return std::tuple(e.site, e.says & kSingle, e.ends, +e.says);
  };
  std::sort(entries.begin(), entries.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  std::size_t kept = 0;
  for_each_run(std::span(entries), key, [&](std::span<Entry> run) {
    Entry merged = run[0];
    for (const Entry& more : run.subspan(1)) {
      merged.best_quality = std::max<unsigned>(merged.best_quality, more.best_quality);
      merged.differences = std::min<unsigned>(merged.differences, more.differences);
      merged.quality_sum =
          std::min<unsigned>(merged.quality_sum + more.quality_sum, kMaxQualitySum);
    }
    entries[kept++] = merged;
  });
  entries.resize(kept);
}

/// Of pairs that agree in one end, those that nearly agree in the other get the same value for it.
void Molecules::join_misread_ends(std::span<Entry> entries, int exact) {
  const auto key = [&](const Entry& e) {
    return std::tuple(e.site, e.says & kSingle, e.ends[exact]);
  };
  std::sort(entries.begin(), entries.end(), [&](const Entry& a, const Entry& b) {
    return std::tuple(key(a), +b.quality_sum, a.ends) < std::tuple(key(b), +a.quality_sum, b.ends);
  });
  std::vector<std::uint32_t> distinct;
  for_each_run(entries, key, [&](std::span<Entry> run) {
    distinct.clear();
    for (Entry& entry : run) {
      if ((entry.says & kSingle) != 0) return;
      std::uint32_t& end = entry.ends[1 - exact];
      const auto near = std::find_if(distinct.begin(), distinct.end(), [&](std::uint32_t other) {
        return different_bases(end, other) <= kMaxMoleculeEndErrors;
      });
      if (near == distinct.end()) {
        distinct.push_back(end);
      } else {
        end = *near;
      }
    }
  });
}

/// Copies that are counted go before those that are not. If they disagree, the base with the
/// greater sum of qualities stays, with at most its margin as its quality, so that a tie favours no
/// allele.
void Molecules::count_consensus(std::span<const Entry> copies, const Count& count) {
  const auto status = [](const Entry& e) { return static_cast<BaseStatus>(e.says >> 4 & 7); };
  const auto rank = [&](const Entry& e) { return std::max(status(e), BaseStatus::kRefOrAlt); };
  BaseStatus best_rank = BaseStatus::kAmbiguous;
  for (const Entry& copy : copies) best_rank = std::min(best_rank, rank(copy));
  std::array<int, 16> sums{};
  for (const Entry& copy : copies)
    sums[copy.says & 15] += rank(copy) == best_rank ? copy.quality_sum : 0;
  const auto weight = [&](const Entry& e) {
    return std::tuple(rank(e) == best_rank, sums[e.says & 15], +e.best_quality);
  };
  const Entry& best = *std::max_element(copies.begin(), copies.end(),
                                        [&](auto& a, auto& b) { return weight(a) < weight(b); });
  std::sort(sums.begin(), sums.end());
  const auto quality =
      static_cast<std::uint8_t>(std::min<int>(best.best_quality, sums[15] - sums[14]));
  if (quality < kMinQuality) return;
  count({best.site, 0, static_cast<std::uint8_t>(best.says & 15), quality, false,
         (best.says & kIsRef) != 0, status(best), 0, 0, 0,
         static_cast<std::uint8_t>(best.differences)},
        (best.says & kAtReadEnd) != 0);
}

void Molecules::finish(int threads, const Count& count) {
  parallel_for(threads, shards_.size(), [&](std::size_t i) {
    std::vector<Entry> entries = std::move(shards_[i].entries);
    compact(entries);
    for (const int exact : {0, 1}) join_misread_ends(entries, exact);
    compact(entries);
    for_each_run(
        std::span(entries),
        [](const Entry& e) { return std::tuple(e.site, e.says & kSingle, e.ends); },
        [&](std::span<const Entry> copies) { count_consensus(copies, count); });
  });
}

}  // namespace snpdex::detail
