#include "stream/deflate_tokens.hpp"

#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

// Tokens by which tracks overlap: most have fallen into step by then.
constexpr std::size_t kOverlap = 24;
// With fewer steps than this, one track is faster.
constexpr std::size_t kLeastSteps = 2 * kOverlap;
constexpr std::size_t kNotJoined = SIZE_MAX;

}  // namespace

void TokenDecoder::run_tracks(const DeflateCodes& codes, const char* bytes, std::size_t steps) {
  [&]<std::size_t... T>(std::index_sequence<T...>) {
    std::array<std::uint64_t, kTracks> at{tracks_[T].start...};
    Track* const tracks = tracks_.data();
    std::array bits{bits_at(bytes, at[T])...};
    std::array starts{codes.start_of(bits[T])...};
    // A track's next two loads are issued during the next two tracks' turns, so nothing waits.
    const auto step = [&](std::size_t t, std::size_t i) {
      const std::size_t last = (t + kTracks - 1) % kTracks;
      const std::size_t earlier = (t + kTracks - 2) % kTracks;
      at[t] =
          codes.decode(bytes, at[t], bits[t], starts[t], tracks[t].tokens[i], tracks[t].stopped);
      bits[last] = bits_at(bytes, at[last]);
      starts[earlier] = codes.start_of(bits[earlier]);
    };
    for (std::size_t i = 0; i < steps; ++i) (step(T, i), ...);
    ((tracks[T].end = at[T], tracks[T].count = steps), ...);
  }
  (std::make_index_sequence<kTracks>{});
}

/// Extends a track until it ends where a token of the next does. Returns the one after that.
std::size_t TokenDecoder::join(const DeflateCodes& codes, const char* bytes, Track& track,
                               const Track& next) {
  for (std::size_t i = 0;; track.step(codes, bytes)) {
    while (i < next.count && next.end_of(i) < track.end) ++i;
    if (i == next.count) return kNotJoined;
    if (next.end_of(i) == track.end) return i + 1;
    if (track.count == 2 * kMostSteps) return kNotJoined;
  }
}

/// Adds a track's tokens from `first`, which are right, up to the end of the block or the input.
TokenDecoder::End TokenDecoder::keep(const Track& track, std::size_t first, std::uint64_t& position,
                                     std::uint64_t limit) {
  std::size_t last = track.stopped || track.end > limit ? first : track.count;
  while (last < track.count && track.end_of(last) <= limit && !track.tokens[last].stops()) ++last;
  if (last > first) {
    runs.emplace_back(&track.tokens[first], last - first);
    position = track.end_of(last - 1);
  }
  if (last == track.count) return End::kMore;
  if (track.end_of(last) > limit) return End::kInput;
  position = track.end_of(last);
  return track.tokens[last].literals == DeflateToken::kEndOfBlock ? End::kBlock : End::kInvalid;
}

TokenDecoder::End TokenDecoder::decode(const DeflateCodes& codes, const char* bytes,
                                       std::uint64_t& position, std::uint64_t limit,
                                       std::uint64_t likely_end) {
  runs.clear();
  const std::uint64_t from = position;
  // A block that has outrun the guess is taken to go on for as long again.
  const std::uint64_t ahead =
      std::min(likely_end > from ? likely_end - from : from - likely_end, limit - from);
  const std::size_t steps = std::min(
      kMostSteps,
      static_cast<std::size_t>(static_cast<double>(ahead) / token_bits_ / kTracks) + kOverlap);
  const auto spacing =
      static_cast<std::uint64_t>(static_cast<double>(steps - kOverlap) * token_bits_);
  for (std::size_t t = 0; t < kTracks; ++t) {
    tracks_[t].start = tracks_[t].end = from + t * spacing;
    tracks_[t].count = 0;
    tracks_[t].stopped = false;
  }
  // The tracks are too short for the CPU to see where they will read.
  for (std::uint64_t bit = from + kTracks * spacing;
       bit < std::min(from + 2 * kTracks * spacing, limit); bit += 512)
    __builtin_prefetch(bytes + bit / 8);
  const End end = run_compiled_for(simd_, [&] {
    if (steps < kLeastSteps) {
      Track& only = tracks_[0];
      while (only.count < 2 * kLeastSteps && !only.stopped) only.step(codes, bytes);
      return keep(only, 0, position, limit);
    }
    run_tracks(codes, bytes, steps);
    for (std::size_t t = 0, first = 0;; ++t) {
      const std::size_t next =
          t + 1 < kTracks ? join(codes, bytes, tracks_[t], tracks_[t + 1]) : kNotJoined;
      const End kept = keep(tracks_[t], first, position, limit);
      if (kept != End::kMore || next == kNotJoined) return kept;
      first = next;
    }
  });
  constexpr double kMemory = 500;  // tokens that the mean so far counts for
  double tokens = 0;
  for (const auto& run : runs) tokens += static_cast<double>(run.size());

  token_bits_ = (kMemory * token_bits_ + static_cast<double>(position - from)) / (kMemory + tokens);
  return end;
}

}  // namespace snpdex::detail
