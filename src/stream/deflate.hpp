// Inflating a raw DEFLATE stream. Tokens are decoded first, many at a time, and then copied out.
// Tests compare it with zlib, and every container that holds DEFLATE has a checksum of the result.
#pragma once

#include "stream/deflate_tokens.hpp"

namespace snpdex::detail {

class DeflateDecoder {
 public:
  /// Bytes after the input's end that may be read, and after the output's end that may be written.
  static constexpr std::size_t kInputSlack = TokenDecoder::kInputSlack;
  static constexpr std::size_t kOutputSlack = 1100;
  /// How far back a match may lie.
  static constexpr std::size_t kHistory = 32768;

  enum class Status { kOutputFull, kNeedsInput, kEnd, kDamaged };

  DeflateDecoder() : DeflateDecoder(simd_level()) {}
  explicit DeflateDecoder(Simd simd) : simd_(simd), tokens_(simd) {}

  /// Starts a new stream. If `whole`, all of it is in the first input.
  void restart(bool whole);

  /// Writes from `out` until that passes `end`, and advances it and `in`. The bytes from `history`
  /// to `out` must be the last that were written. On kNeedsInput, fewer than
  /// DeflateCodes::kMaxHeaderBytes are left, and must start the next input.
  Status inflate(std::span<const char>& in, const char* history, char*& out, const char* end);

 private:
  enum class State { kHeader, kStored, kCoded, kEnd };

  /// These return kOutputFull to go on.
  Status read_header(std::span<const char> in);
  Status copy_stored(std::span<const char> in, char*& out, const char* end);
  Status decode_tokens(std::span<const char> in);
  void end_block() { state_ = last_block_ ? State::kEnd : State::kHeader; }
  bool expand(const char* history, char*& out, const char* end);

  Simd simd_;
  DeflateCodes codes_;
  TokenDecoder tokens_;
  std::size_t next_run_ = 0;
  State state_ = State::kHeader;
  bool whole_ = false;
  bool last_block_ = false;
  bool has_fixed_codes_ = false;
  std::uint64_t position_ = 0;  // in bits, from the input's start
  std::size_t stored_left_ = 0;
  std::uint64_t block_bits_ = 0;       // so far
  std::uint64_t last_block_bits_ = 0;  // a compressor's blocks are mostly alike
};

}  // namespace snpdex::detail
