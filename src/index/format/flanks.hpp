// The sequence around sites and the loci that resemble them: a sparse copy of the genome.
#pragma once

#include <bit>
#include <span>

#include "index/format/seed_format.hpp"
#include "keys/bits.hpp"

namespace snpdex::detail {

class Flanks {
 public:
  Flanks() = default;
  Flanks(std::span<const PageGroup> groups, std::span<const FlankWord> words)
      : groups_(groups), words_(words) {}

  /// The word that holds a coordinate, with `count` words readable from it; null if it is not
  /// stored. Within kFlankReach of a seed's locus, the words that follow are the genome's next.
  const FlankWord* find(std::uint64_t coordinate, std::size_t count) const {
    const std::uint64_t page = coordinate >> kPageBits;
    if (page / 32 >= groups_.size()) return nullptr;
    const PageGroup group = groups_[page / 32];
    const std::uint32_t bit = 1U << page % 32;
    const std::uint64_t rank =
        std::uint64_t{group.stored_before} + std::popcount(group.stored & (bit - 1));
    const std::uint64_t word = rank * kWordsPerPage + coordinate / 64 % kWordsPerPage;
    return (group.stored & bit) != 0 && word + count <= words_.size() ? &words_[word] : nullptr;
  }

  /// As `find`, for any coordinate: null unless all `count` words of the genome are stored.
  const FlankWord* find_whole(std::uint64_t coordinate, std::size_t count) const {
    const FlankWord* first = find(coordinate, count);
    const FlankWord* last = find(coordinate + 64 * (count - 1), 1);
    return first != nullptr && last == first + (count - 1) ? first : nullptr;
  }

  void prefetch_group(std::uint64_t coordinate) const {
    if (const std::uint64_t group = coordinate >> kPageBits >> 5; group < groups_.size()) {
      prefetch(&groups_[group]);
    }
  }

 private:
  std::span<const PageGroup> groups_;
  std::span<const FlankWord> words_;
};

/// Requests the four words that a segment can lie on.
inline void prefetch_window(const FlankWord* words) {
  for (const std::size_t byte : {std::size_t{0}, std::size_t{64}, 4 * sizeof(FlankWord) - 1}) {
    prefetch(reinterpret_cast<const char*>(words) + byte);
  }
}

/// The number of the site `offset` bases from the start of a word.
inline std::uint32_t site_number(const FlankWord* words, int offset) {
  const FlankWord& word = words[offset >> 6];
  return word.sites_before() + std::popcount(word.sites & low_bits(offset & 63));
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
