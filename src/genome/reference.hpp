// A whole reference genome in memory, at three bits a base.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/large_buffer.hpp"
#include "genome/contigs.hpp"
#include "keys/bits.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

/// Coordinates from `begin` to before `end`.
struct Stretch {
  std::uint64_t begin;
  std::uint64_t end;

  bool holds(std::uint64_t i) const { return i >= begin && i < end; }
  auto operator<=>(const Stretch&) const = default;
};

/// Contigs laid end to end on one axis of coordinates. Each starts on a multiple of 64 with unknown
/// bases on both sides, so that no k-mer or read spans two. Index files depend on this layout.
class GenomeAxis {
 public:
  static constexpr std::uint64_t kEndPadding = 2048;
  static constexpr std::uint64_t kContigPadding = 256;
  static constexpr std::uint64_t kMaxLength = std::uint64_t{1} << 39;

  GenomeAxis() = default;
  explicit GenomeAxis(const ContigSet& contigs) {
    for (const Contig& contig : contigs.all()) add(contig.length);
  }

  /// Where the next contig will start.
  std::uint64_t next_start() const { return next_; }
  void add(std::uint64_t length) {
    starts_.push_back(next_);
    next_ += (length + kContigPadding + 63) / 64 * 64;
  }
  std::uint64_t length() const { return next_ + kEndPadding; }
  /// `position` counts from 1.
  std::uint64_t coordinate(std::uint32_t contig, std::uint64_t position) const {
    return starts_[contig] + position - 1;
  }

  /// The contig and the position, from 1, of a coordinate. Padding belongs to the nearer contig.
  std::pair<std::uint32_t, std::int64_t> position(std::uint64_t coordinate) const {
    const auto after =
        std::upper_bound(starts_.begin() + 1, starts_.end(), coordinate + kContigPadding / 2);
    return {after - starts_.begin() - 1, static_cast<std::int64_t>(coordinate - after[-1]) + 1};
  }

 private:
  std::vector<std::uint64_t> starts_;
  std::uint64_t next_ = kEndPadding;
};

/// The 64 bases from one of the first word's.
inline BaseWord bases_from(const BaseWord& first, const BaseWord& second, unsigned shift) {
  return {funnel(first.high, second.high, shift), funnel(first.low, second.low, shift),
          funnel(first.unknown, second.unknown, shift)};
}

class Reference {
 public:
  /// Reads a FASTA file, plain or compressed, once from start to end. Needs no .fai.
  explicit Reference(const std::string& path);

  const std::string& name() const { return name_; }
  const ContigSet& contigs() const { return contigs_; }
  const GenomeAxis& axis() const { return axis_; }
  /// Those whose titles mark them as ALT or patch contigs.
  const std::vector<std::uint32_t>& alternate_contigs() const { return alternates_; }
  /// One word for every 64 bases.
  std::span<const BaseWord> words() const { return words_; }
  /// Depends on the contigs' order, lengths and bases: not on names, case or line width.
  std::uint64_t digest() const;

  /// A base code, or kNoBase for N, an IUPAC code or a position outside the contig.
  unsigned base(std::uint32_t contig, std::uint64_t position) const;
  /// The 64 bases from a coordinate.
  BaseWord take(std::uint64_t coordinate) const {
    return bases_from(words_[coordinate / 64], words_[coordinate / 64 + 1], coordinate % 64);
  }

 private:
  friend class FastaLoader;

  std::string name_;
  ContigSet contigs_;
  GenomeAxis axis_;
  std::vector<BaseWord, HugePageAllocator<BaseWord>> words_;
  std::vector<std::uint32_t> alternates_;
};

}  // namespace snpdex::detail
