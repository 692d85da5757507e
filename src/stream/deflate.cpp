#include "stream/deflate.hpp"

#include <utility>

#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kStride = 32;

/// Loads before it stores, so the two may overlap.
void copy_stride(char* to, const char* from) {
  using Bytes [[gnu::vector_size(kStride)]] = char;
  Bytes bytes;
  std::memcpy(&bytes, from, kStride);
  std::memcpy(to, &bytes, kStride);
}

void copy_long_match(char* out, std::size_t distance, std::size_t length) {
  char* const end = out + length;
  if (distance == 1) {
    for (const char repeated = out[-1]; out < end; out += kStride)
      std::memset(out, repeated, kStride);
    return;
  }
  // What has been copied repeats with the same period, so the distance can double.
  for (; distance < kStride && out < end; out += distance, distance *= 2)
    copy_stride(out, out - distance);
  for (; out < end; out += kStride) copy_stride(out, out - distance);
}

/// False if the match lies before `history`, which is not asked if `kFarIn`.
template <bool kFarIn>
[[gnu::always_inline]] inline bool copy_token(const DeflateToken& token, const char* history,
                                              char*& out) {
  std::size_t length = token.length;
  const std::ptrdiff_t distance = token.distance;
  const std::size_t literals = token.head >> 6;
  std::memcpy(out, &token.literals, 2);
  out += literals;
  if (__builtin_expect(length <= kStride, 1) &&
      __builtin_expect(static_cast<std::ptrdiff_t>(length) <= distance, 1) &&
      __builtin_expect(kFarIn || distance <= out - history, 1)) {
    copy_stride(out, out - distance);
  } else if (length > 0) {
    if (distance > out - history) return false;
    if (length == DeflateToken::kSpecial) length = token.literals;
    copy_long_match(out, distance, length);
  }
  out += length;
  return true;
}

/// Takes tokens from `run` until `out` has passed `end`.
template <bool kFarIn>
bool copy_tokens(std::span<const DeflateToken>& run, const char* history, char*& out,
                 const char* end) {
  const DeflateToken* token = run.data();
  const DeflateToken* const last = token + run.size();
  char* to = out;
  const auto copy = [&](int i) { return copy_token<kFarIn>(token[i], history, to); };
  for (; last - token >= 4 && to <= end; token += 4) {
    if (!(copy(0) && copy(1) && copy(2) && copy(3))) return false;
  }
  for (; token != last && to <= end; ++token) {
    if (!copy(0)) return false;
  }
  out = to;
  run = {token, last};
  return true;
}

}  // namespace

void DeflateDecoder::restart(bool whole) {
  tokens_.runs.clear();
  next_run_ = 0;
  state_ = State::kHeader;
  whole_ = whole;
  position_ = 0;
}

/// False if a match lies before the history.
bool DeflateDecoder::expand(const char* history, char*& out, const char* end) {
  std::span<const DeflateToken>& run = tokens_.runs[next_run_];
  const bool valid = run_compiled_for(simd_, [&] {
    return static_cast<std::size_t>(out - history) >= kHistory
               ? copy_tokens<true>(run, history, out, end)
               : copy_tokens<false>(run, history, out, end);
  });
  next_run_ += run.empty() ? 1 : 0;
  return valid;
}

DeflateDecoder::Status DeflateDecoder::read_header(std::span<const char> in) {
  const std::uint64_t bits = bits_at(in.data(), position_);
  const unsigned kind = bits >> 1 & 3;
  std::uint64_t after = position_ + 3;
  bool valid = kind != 3;
  if (kind == 0) {
    after = (after + 7) / 8 * 8 + 32;
    const std::uint64_t sizes = bits_at(in.data(), after - 32);
    stored_left_ = sizes & 0xffff;
    valid = stored_left_ == (~sizes >> 16 & 0xffff);
  } else if (kind == 1) {
    if (!std::exchange(has_fixed_codes_, true)) codes_.use_fixed();
  } else if (kind == 2) {
    has_fixed_codes_ = false;
    valid = codes_.read_dynamic(in.data(), after);
  }
  if (after > 8 * in.size()) return Status::kNeedsInput;
  if (!valid) return Status::kDamaged;
  position_ = after;
  last_block_ = (bits & 1) != 0;
  block_bits_ = 0;
  state_ = kind == 0 ? State::kStored : State::kCoded;
  return Status::kOutputFull;
}

DeflateDecoder::Status DeflateDecoder::copy_stored(std::span<const char> in, char*& out,
                                                   const char* end) {
  in = in.subspan(position_ / 8);
  const std::size_t size =
      std::min({stored_left_, in.size(), static_cast<std::size_t>(end - out) + 1});
  out = std::copy_n(in.data(), size, out);
  position_ += 8 * size;
  stored_left_ -= size;
  if (stored_left_ == 0) end_block();
  return stored_left_ > 0 && size == in.size() ? Status::kNeedsInput : Status::kOutputFull;
}

DeflateDecoder::Status DeflateDecoder::decode_tokens(std::span<const char> in) {
  const std::uint64_t from = position_;
  const std::uint64_t limit = 8 * in.size();
  const std::uint64_t likely_end =
      whole_ && last_block_ ? limit : std::max(from + last_block_bits_, block_bits_) - block_bits_;
  const TokenDecoder::End end = tokens_.decode(codes_, in.data(), position_, limit, likely_end);
  next_run_ = 0;
  block_bits_ += position_ - from;
  if (end == TokenDecoder::End::kBlock) {
    last_block_bits_ = block_bits_;
    end_block();
  }
  if (end == TokenDecoder::End::kInvalid) return Status::kDamaged;
  return end == TokenDecoder::End::kInput && position_ == from ? Status::kNeedsInput
                                                               : Status::kOutputFull;
}

DeflateDecoder::Status DeflateDecoder::inflate(std::span<const char>& in, const char* history,
                                               char*& out, const char* end) {
  Status status = Status::kOutputFull;
  while (status == Status::kOutputFull && out <= end) {
    if (next_run_ < tokens_.runs.size()) {
      if (!expand(history, out, end)) status = Status::kDamaged;
    } else if (state_ == State::kEnd) {
      position_ = (position_ + 7) / 8 * 8;
      status = Status::kEnd;
    } else {
      status = state_ == State::kHeader   ? read_header(in)
               : state_ == State::kStored ? copy_stored(in, out, end)
                                          : decode_tokens(in);
    }
  }
  in = in.subspan(position_ / 8);
  position_ %= 8;
  return status;
}

}  // namespace snpdex::detail
