#include "match/read_profile.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

// Half of this is enough to see a rate of 0.1% for each change, and of 1% at a read's last base.
constexpr std::uint64_t kMostProfiled = 4096;
constexpr int kHighestLevel = 40;
// Bases. A shorter clip is as often a few errors at the end of a read.
constexpr int kLeastClip = 8;

using ProfileWords = std::array<std::uint64_t, sizeof(ErrorCounts) / sizeof(std::uint64_t)>;

std::uint32_t expected_error(int quality) {
  static const auto kErrors = [] {
    std::array<std::uint32_t, kMaxQuality + 1> errors{};
    for (int q = 0; q <= kMaxQuality; ++q)
      errors[q] = static_cast<std::uint32_t>(std::pow(10, -q / 10.0) / ErrorCounts::kErrorUnit);
    return errors;
  }();
  return kErrors[std::min(quality, kMaxQuality)];
}

/// Of the homopolymer at a base of the genome, up to kLongestRun.
int run_around(const SeedIndex& index, std::uint64_t coordinate, unsigned base) {
  int run = 0;
  for (const int step : {1, -1}) {
    for (std::uint64_t at = coordinate - (step < 0 ? 1 : 0);
         run < ErrorCounts::kLongestRun && index.base_at(at).ref == base; at += step)
      ++run;
  }
  return std::max(run, 1);
}

void count_gaps(const SeedIndex& index, const Segment& segment, const Alignment& alignment,
                ErrorCounts& counts) {
  const Planes& bases = segment.bases;
  const auto next = [](const SegmentBits& bits) {
    return SegmentBits::make([&](int w) { return bits.take(64 * w + 1); });
  };
  const SegmentBits as_next = ~((bases.high ^ next(bases.high)) | (bases.low ^ next(bases.low)));
  SegmentBits ends = next(SegmentBits::range(alignment.begin, alignment.end)) & ~as_next;
  SegmentBits starts = ends;  // the base before each run that is at least so long
  SegmentBits goes_on = next(as_next);
  for (int length = 1; length <= ErrorCounts::kLongestRun; ++length, goes_on = next(goes_on)) {
    ends = length < ErrorCounts::kLongestRun ? starts & ~goes_on : starts;
    counts.runs[length - 1] += ends.count();
    starts = starts & goes_on;
  }

  const bool reverse = alignment.diagonal.reverse;
  const std::span<const AlignedBlock> blocks = alignment.ungapped_blocks();
  for (std::size_t b = 1; b < blocks.size(); ++b) {
    const AlignedBlock& before = blocks[b - 1];
    const std::uint64_t at = alignment.coordinate(before.end + before.shift);
    const unsigned base = blocks[b].shift > before.shift
                              ? index.base_at(at).ref
                              : bases.base(segment.flip(before.end, reverse)) ^ (reverse ? 3 : 0);
    ++counts.gaps[run_around(index, at, base) - 1];
  }
}

}  // namespace

void ErrorCounts::add(const SeedIndex& index, const Read& read, const Segment& segment,
                      const Alignment& alignment, int trimmed) {
  const auto first = static_cast<int>(segment.offset);
  const int to_end = static_cast<int>(read.length) - first;
  SegmentBits used = SegmentBits::range(std::max(alignment.begin, trimmed - first),
                                        std::min(alignment.end, to_end - trimmed)) &
                     segment.bases.known & ~alignment.sites;
  SegmentBits(used).for_each_of_many([&](int i) {
    const int quality = read.quality(first + i);
    if (quality < kMinQuality) return used.reset(i);
    expected_errors += expected_error(quality);
  });

  const SegmentBits near_ends = ~SegmentBits::range(kDistances - first, to_end - kDistances);
  const SegmentBits usual = used & ~near_ends & ~alignment.mismatches;
  const auto& [high, low, known] = segment.bases;
  for (unsigned base = 0; base < 4; ++base)
    all[base][base] += (usual & (base >= 2 ? high : ~high) & (base % 2 != 0 ? low : ~low)).count();
  (used & ~usual).for_each_of_many([&](int i) {
    const unsigned base = segment.bases.base(i);
    const unsigned ref = alignment.mismatches.test(i)
                             ? std::countr_zero(aligned_alleles(index, segment, alignment, i)) % 4
                             : base;
    ++all[ref][base];
    if (near_ends.test(i)) ++by_distance[std::min(first + i, to_end - 1 - i)][ref][base];
    if (is_at_read_end(first + i, read.length)) ++at_read_end[ref][base];
  });

  count_gaps(index, segment, alignment, *this);
  ++segments;
  ++by_differences[differences_of(alignment.inner_cost, alignment.end - alignment.begin)];
  if (read.length > kSegmentLength) return;
  ++short_reads;
  spliced += alignment.splices.count > 1;
  clipped[0] += alignment.begin >= kLeastClip;
  clipped[1] += segment.length - alignment.end >= kLeastClip;
}

ErrorCounts& ErrorCounts::operator+=(const ErrorCounts& more) {
  auto sums = std::bit_cast<ProfileWords>(*this);
  std::ranges::transform(sums, std::bit_cast<ProfileWords>(more), sums.begin(), std::plus());
  return *this = std::bit_cast<ErrorCounts>(sums);
}

/// Qualities are in the hash, since an amplicon's reads without errors all have the same bases.
int ReadProfile::level_of(const Read& read, const Segment& segment) {
  std::uint64_t qualities = 0;
  if (read.qualities != nullptr) {
    std::memcpy(&qualities, read.qualities + segment.offset + segment.length - sizeof qualities,
                sizeof qualities);
    qualities -= UINT64_MAX / 255 * read.zero;
  }
  const Planes& bases = segment.bases;
  std::uint64_t state =
      mix(bases.high.words[0] ^ qualities) + bases.low.words[0] + mix(bases.low.words[1]);
  return std::min(std::countr_zero(next_random(state)), kHighestLevel);
}

void ReadProfile::raise_to(int level) {
  least_level_ = std::max(least_level_, level);
  levels_.erase(levels_.begin(), levels_.lower_bound(least_level_));
}

ErrorCounts& ReadProfile::at_level(int level) { return levels_[level]; }

void ReadProfile::thin() {
  std::uint64_t kept = 0;
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
    if ((kept += level->second.segments) > kMostProfiled) return raise_to(level->first + 1);
  }
}

void ReadProfile::add(const ReadProfile& more) {
  reads += more.reads;
  converted += more.converted;
  seedless += more.seedless;
  for (const auto& [level, counts] : more.levels_) levels_[level] += counts;
  raise_to(more.least_level_);
  thin();
}

ErrorCounts ReadProfile::counts() const {
  ErrorCounts sum{};
  for (const auto& level : levels_) sum += level.second;
  return sum;
}

std::string ReadProfile::serialize() const {
  std::string out;
  for (const std::uint64_t number : {reads, converted, seedless}) put_varint(out, number);
  put_varint(out, least_level_);
  for (const auto& [level, counts] : levels_) {
    std::string words;
    for (const std::uint64_t word : std::bit_cast<ProfileWords>(counts)) put_varint(words, word);
    put_varint(out, level);
    put_string(out, words);
  }
  return out;
}

ReadProfile ReadProfile::parse(WireReader in) {
  ReadProfile profile;
  if (in.empty()) return profile;
  const auto level = [&] {
    return static_cast<int>(std::min<std::uint64_t>(in.varint(), kHighestLevel + 1));
  };
  for (std::uint64_t* number : {&profile.reads, &profile.converted, &profile.seedless})
    *number = in.varint();
  profile.least_level_ = level();
  while (!in.empty()) {
    ErrorCounts& counts = profile.levels_[level()];
    WireReader stored(in.string(), in.file());
    ProfileWords words{};
    for (std::uint64_t& word : words) word = stored.empty() ? 0 : stored.varint();
    counts = std::bit_cast<ErrorCounts>(words);
  }
  return profile;
}

}  // namespace snpdex::detail
