// The sequence around sites and the loci that resemble them: a sparse copy of the genome.
#pragma once

#include <bit>
#include <span>
#include <vector>

#include "index/format/seed_format.hpp"
#include "keys/bits.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// What updates have done to the flanks. A group of pages in which anything changed is stored
/// again, with the first pages of the next, after the index's own words.
struct FlankChanges {
  std::span<const FlankWord> words;
  /// The index's own words keep their sites' old numbers. The changed ones count on from here.
  std::uint32_t old_sites = 0;
  /// In order: an old number, and what is to be added to those from there on.
  std::vector<std::pair<std::uint32_t, std::int32_t>> shifts;

  [[gnu::noinline]] std::uint32_t renumber(std::uint32_t site) const {
    if (site >= old_sites) return site - old_sites;
    const auto after = std::upper_bound(shifts.begin(), shifts.end(), std::pair(site, INT32_MAX));
    return after == shifts.begin() ? site : site + after[-1].second;
  }
};

/// Pages after a group's end that a window which starts in it can reach.
inline constexpr unsigned kWindowPages = 4;

class Flanks {
 public:
  Flanks() = default;
  Flanks(std::span<const PageGroup> groups, std::span<const FlankWord> words,
         const FlankChanges* changes)
      : groups_(groups), words_(words), changes_(changes) {}

  /// The word that holds a coordinate, with `count` words readable from it; null if it is not
  /// stored. Within kFlankReach of a seed's locus, the words that follow are the genome's next.
  const FlankWord* find(std::uint64_t coordinate, std::size_t count) const {
    const std::uint64_t page = coordinate >> kPageBits;
    if (page / kGroupPages >= groups_.size()) return nullptr;
    const PageGroup group = groups_[page / kGroupPages];
    const std::uint32_t bit = 1U << page % kGroupPages;
    if ((group.stored & bit) == 0) return nullptr;
    const std::uint64_t rank =
        std::uint64_t{group.stored_before} + std::popcount(group.stored & (bit - 1));
    const std::uint64_t word = rank * kWordsPerPage + coordinate / 64 % kWordsPerPage;
    if (word + count <= words_.size()) [[likely]]
      return &words_[word];
    const bool changed = changes_ != nullptr && word >= words_.size() &&
                         word + count <= words_.size() + changes_->words.size();
    return changed ? &changes_->words[word - words_.size()] : nullptr;
  }

  /// As `find`, for any coordinate: null unless all `count` words of the genome are stored.
  const FlankWord* find_whole(std::uint64_t coordinate, std::size_t count) const {
    const std::uint64_t page = coordinate >> kPageBits;
    const auto pages = static_cast<int>(((coordinate + 64 * (count - 1)) >> kPageBits) - page + 1);
    const std::uint64_t stored = stored_in(page / kGroupPages) | stored_in(page / kGroupPages + 1)
                                                                     << kGroupPages;
    return (~stored >> page % kGroupPages & low_bits(pages)) == 0 ? find(coordinate, count)
                                                                  : nullptr;
  }

  /// A bit for each of a group's pages.
  std::uint64_t stored_in(std::uint64_t group) const {
    return group < groups_.size() ? groups_[group].stored : 0;
  }

  /// The number of the site `offset` bases from the start of a word.
  std::uint32_t site_number(const FlankWord* words, int offset) const {
    const FlankWord& word = words[offset >> 6];
    const std::uint32_t site =
        word.sites_before() + std::popcount(word.sites & low_bits(offset & 63));
    return changes_ == nullptr ? site : changes_->renumber(site);
  }

  void prefetch_group(std::uint64_t coordinate) const {
    if (const std::uint64_t group = coordinate >> kPageBits >> 5; group < groups_.size()) {
      prefetch(&groups_[group]);
    }
  }

 private:
  std::span<const PageGroup> groups_;
  std::span<const FlankWord> words_;
  const FlankChanges* changes_ = nullptr;
};

/// Requests the four words that a segment can lie on.
inline void prefetch_window(const FlankWord* words) {
  for (const std::size_t byte : {std::size_t{0}, std::size_t{64}, 4 * sizeof(FlankWord) - 1}) {
    prefetch(reinterpret_cast<const char*>(words) + byte);
  }
}

/// The planes of 64 · Words bases from bit `shift` of a word. Reads Words + 1 words.
template <int Words>
struct FlankWindow {
  FlankWindow(const FlankWord* at, unsigned shift)
      : high(Bits<Words>::make([&](int w) { return funnel(at[w].high, at[w + 1].high, shift); })),
        low(Bits<Words>::make([&](int w) { return funnel(at[w].low, at[w + 1].low, shift); })),
        sites(
            Bits<Words>::make([&](int w) { return funnel(at[w].sites, at[w + 1].sites, shift); })) {
  }

  Bits<Words> high;
  Bits<Words> low;
  Bits<Words> sites;
};

}  // namespace snpdex::detail
