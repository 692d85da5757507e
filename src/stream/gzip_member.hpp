// Inflating one gzip member into buffers of any size, and checking its trailer.
#pragma once

#include <memory>
#include <string_view>

#include "stream/deflate.hpp"

namespace snpdex::detail {

/// The CRC-32 of gzip, carried on from `crc`.
std::uint32_t gzip_crc(std::uint32_t crc, std::string_view bytes);

enum class Step { kMore, kEnd, kDamaged, kWindowTooLarge };

/// What follows a member's header.
class GzipBody {
 public:
  void restart();
  /// Advances both spans. DeflateDecoder::kInputSlack bytes must be readable after `in`.
  Step step(std::span<char>& in, std::span<char>& out);

 private:
  static constexpr std::size_t kHistory = DeflateDecoder::kHistory;
  static constexpr std::size_t kWindow = 4 * kHistory;

  std::string_view inflate(std::span<char>& in, const char* history, char* to, std::size_t most);
  Step check_trailer(std::span<char>& in) const;

  std::unique_ptr<DeflateDecoder> decoder_ = std::make_unique<DeflateDecoder>();
  DeflateDecoder::Status status_{};
  // The last output, for matches to refer to. The start and the end of a caller's buffer are
  // inflated here, and the rest in place.
  std::unique_ptr<char[]> window_ =
      std::make_unique_for_overwrite<char[]>(kWindow + DeflateDecoder::kOutputSlack);
  std::size_t filled_ = 0;
  std::string_view unread_;
  std::uint32_t crc_ = 0;
  std::uint32_t size_ = 0;
};

}  // namespace snpdex::detail
