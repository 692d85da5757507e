// Decoding a DEFLATE block's tokens in several places at once.
//
// Each token starts where the last one ends, so one decoder mostly waits for its own table
// look-ups. But a decoder that starts at a wrong bit falls into step with the right one after a few
// tokens. So several start at guessed places, in one loop. A later one's tokens are used from the
// first place at which one of them ends where a token that is known to be right ends.
#pragma once

#include <span>
#include <vector>

#include "keys/pack.hpp"
#include "stream/deflate_codes.hpp"

namespace snpdex::detail {

class TokenDecoder {
 public:
  static constexpr std::size_t kTracks = 6;
  static constexpr std::size_t kMostSteps = 512;
  /// Bytes after the input's end that may be read, and are ignored.
  static constexpr std::size_t kInputSlack = 2 * kMostSteps * DeflateToken::kMaxBits / 8 + 16;

  enum class End { kMore, kBlock, kInput, kInvalid };

  explicit TokenDecoder(Simd simd) : simd_(simd) {}

  /// Decodes some tokens that end by bit `limit`, and moves `position` past them. `likely_end` is a
  /// guess at where the block ends, which affects only the speed.
  End decode(const DeflateCodes& codes, const char* bytes, std::uint64_t& position,
             std::uint64_t limit, std::uint64_t likely_end);

  /// What the last `decode` gave, in order.
  std::vector<std::span<const DeflateToken>> runs;

 private:
  struct Track {
    /// Its own steps, and as many again to reach the next track. The size keeps the tracks' stores
    /// out of each other's cache sets.
    std::array<DeflateToken, 2 * kMostSteps + 40> tokens;
    std::size_t count;
    std::uint64_t start;
    std::uint64_t end;
    bool stopped;

    /// Where a token ends, given a position at most 65,535 bits before that.
    std::uint64_t end_of(std::size_t i) const {
      return start + static_cast<std::uint16_t>(tokens[i].end - start);
    }
    void step(const DeflateCodes& codes, const char* bytes) {
      end = codes.decode(bytes, end, tokens[count++], stopped);
    }
  };
  static_assert(2 * kMostSteps * DeflateToken::kMaxBits <= UINT16_MAX);

  void run_tracks(const DeflateCodes& codes, const char* bytes, std::size_t steps);
  std::size_t join(const DeflateCodes& codes, const char* bytes, Track& track, const Track& next);
  End keep(const Track& track, std::size_t first, std::uint64_t& position, std::uint64_t limit);

  Simd simd_;
  double token_bits_ = 12;  // a running mean
  std::array<Track, kTracks> tracks_;
};

}  // namespace snpdex::detail
