// Pack: from a read's text to segments of bit planes, and marking their seeds.
#pragma once

#include "match/segment.hpp"

namespace snpdex::detail {

/// It does not initialise what it hands out: a segment is written once, in place.
using SegmentList = std::vector<Segment, HugePageAllocator<Segment>>;

/// Best done a while after packing: vector loads stall on words that were just stored one by one.
inline void mark_seeds(Segment& segment) {
  using Lanes [[gnu::vector_size(32)]] = std::uint64_t;
  // The planes lie end to end. What a lane takes from the next plane affects only starts past 176.
  const auto lanes = [&](std::size_t word) {
    Lanes loaded;
    std::memcpy(&loaded, reinterpret_cast<const char*>(&segment.bases) + 8 * word, sizeof loaded);
    return loaded;
  };
  const Lanes starts = seed_starts(lanes(0), lanes(1), lanes(3), lanes(4));
  SegmentBits seeds = SegmentBits{starts[0], starts[1], starts[2]} &
                      SegmentBits::below(segment.length - kSeedLength + 1);
  if (const SegmentBits unknown = SegmentBits::below(segment.length) & ~segment.bases.known;
      unknown.any()) {
    seeds = seeds & ~starts_touching(unknown);
  }
  segment.seeds = seeds;
  segment.untried = seeds;
}

class Segmenter {
 public:
  explicit Segmenter(const TextKernels& kernels) : kernels_(kernels) {}

  /// Appends the segments of a batch's read: none if it is shorter than a seed.
  void add(const ReadBatch& batch, std::uint32_t index, SegmentList& out) {
    const Read& read = batch.reads()[index];
    if (read.length < kSeedLength) return batch.check_bases(index);
    if (read.length <= kSegmentLength) {
      return add(batch, index, 0, read.length, 0, read.length, out);
    }
    constexpr std::uint32_t kStride = kSegmentLength - kSegmentOverlap;
    const std::uint64_t slack = read.length - kSegmentLength;
    const std::uint64_t steps = (slack + kStride - 1) / kStride;
    std::uint32_t own_begin = 0;
    for (std::uint64_t i = 0; i <= steps; ++i) {
      const auto start = static_cast<std::uint32_t>(slack * i / steps);
      const auto next = static_cast<std::uint32_t>(slack * (i + 1) / steps);
      const std::uint32_t own_end = i == steps ? read.length : (start + kSegmentLength + next) / 2;
      add(batch, index, start, kSegmentLength, own_begin - start, own_end - start, out);
      own_begin = own_end;
    }
  }

 private:
  void add(const ReadBatch& batch, std::uint32_t index, std::uint32_t start, std::uint32_t length,
           std::uint32_t own_begin, std::uint32_t own_end, SegmentList& out) {
    std::array<BaseWord, 3> words;
    words[1] = words[2] = {};
    kernels_.pack(batch.reads()[index].bases + start, length, words.data());
    const SegmentBits unknown = SegmentBits::make([&](int w) { return words[w].unknown; });
    if (unknown.any()) batch.check_bases(index, start, length);
    Segment& segment = out.emplace_back();
    segment.bases.high = SegmentBits::make([&](int w) { return words[w].high; });
    segment.bases.low = SegmentBits::make([&](int w) { return words[w].low; });
    segment.bases.known = SegmentBits::below(static_cast<int>(length)) & ~unknown;
    segment.read = index;
    segment.offset = start;
    segment.last_hit = SeedHit::kNone;
    segment.length = static_cast<std::uint8_t>(length);
    segment.own_begin = static_cast<std::uint8_t>(own_begin);
    segment.own_end = static_cast<std::uint8_t>(own_end);
    segment.state = Segment::kOpen;
    segment.has_unique_seed = segment.has_lone_locus = false;
    segment.was_compared = segment.is_mere_repeat = false;
    segment.found = {};
    segment.observations = 0;
  }

  TextKernels kernels_;
};

}  // namespace snpdex::detail
