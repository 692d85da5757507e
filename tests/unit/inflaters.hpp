// A raw DEFLATE stream through zlib and through our decoder. Each gives nothing if it refuses.
#pragma once

#include <zlib.h>

#include <optional>
#include <string>
#include <vector>

#include "stream/deflate.hpp"

namespace snpdex::test {

inline constexpr std::size_t kMostText = 400'000;

inline std::optional<std::string> by_zlib(std::string bytes) {
  z_stream stream{};
  inflateInit2(&stream, -MAX_WBITS);
  std::string out(kMostText, '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(out.data());
  stream.avail_out = static_cast<uInt>(out.size());
  const bool ended = inflate(&stream, Z_FINISH) == Z_STREAM_END;
  out.resize(stream.total_out);
  inflateEnd(&stream);
  return ended ? std::optional(out) : std::nullopt;
}

inline std::optional<std::string> by_tracks(detail::DeflateDecoder& decoder,
                                            const std::string& bytes) {
  using detail::DeflateDecoder;
  std::vector<char> padded(bytes.size() + DeflateDecoder::kInputSlack, '\x55');
  std::span<const char> in(padded.data(), bytes.copy(padded.data(), bytes.size()));
  std::vector<char> out(kMostText + DeflateDecoder::kOutputSlack);
  char* end = out.data();
  decoder.restart(true);
  if (decoder.inflate(in, out.data(), end, end + kMostText) != DeflateDecoder::Status::kEnd)
    return std::nullopt;
  return std::string(out.data(), end);
}

}  // namespace snpdex::test
