// Arrays of integers that take only the bits they need, with constant-time access.
#pragma once

#include <span>

#include "base/wire.hpp"
#include "keys/bits.hpp"

namespace snpdex::detail {

/// Item i lies at bit i · width. Stored arrays are followed by at least seven more bytes, so that
/// an item is one load.
class PackedArray {
 public:
  static constexpr unsigned kMaxWidth = 57;
  static constexpr std::size_t kSlack = 7;

  static constexpr std::uint64_t bytes_for(std::uint64_t count, unsigned width) {
    return (count * width + 7) / 8;
  }

  PackedArray() = default;
  /// Takes the array's bytes from `in`, which must leave kSlack readable bytes after its end.
  PackedArray(WireReader& in, std::uint32_t count, unsigned width) : width_(width) {
    if (width > kMaxWidth) fail_damaged(in.file(), "an array is too wide");
    const std::string_view bytes = in.bytes(bytes_for(count, width));
    if (!bytes.empty()) data_ = bytes.data();
    mask_ = (std::uint64_t{1} << width) - 1;
  }

  const char* address(std::uint64_t i) const { return data_ + i * width_ / 8; }
  std::uint64_t operator[](std::uint64_t i) const { return bits_at(data_, i * width_) & mask_; }

 private:
  static constexpr std::array<char, 8> kNothing{};  // what an array of no width reads

  const char* data_ = kNothing.data();
  std::uint64_t mask_ = 0;
  unsigned width_ = 0;
};

/// Appends whole bytes to a string as they fill.
class BitWriter {
 public:
  BitWriter(std::string& out, unsigned width) : out_(out), width_(width) {}
  void put(std::uint64_t item) {
    pending_ |= item << held_;
    for (held_ += width_; held_ >= 8; held_ -= 8, pending_ >>= 8)
      out_ += static_cast<char>(pending_);
  }
  void finish() {
    if (held_ > 0) out_ += static_cast<char>(pending_);
  }

 private:
  std::string& out_;
  unsigned width_;
  std::uint64_t pending_ = 0;
  unsigned held_ = 0;
};

template <class Items>
void put_packed(std::string& out, const Items& items, unsigned width) {
  BitWriter writer(out, width);
  for (const std::uint64_t item : items) writer.put(item);
  writer.finish();
}

}  // namespace snpdex::detail
