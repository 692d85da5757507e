// Varints and strings in stored bytes.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "base/text.hpp"

namespace snpdex::detail {

static_assert(std::endian::native == std::endian::little, "stored files are little-endian");

[[noreturn]] inline void fail_damaged(std::string_view file, std::string_view what) {
  fail(file, ": the file is damaged (", what, "). Copy it or make it again.");
}

inline void put_varint(std::string& out, std::uint64_t number) {
  for (; number >= 128; number >>= 7) out += static_cast<char>(number | 128);
  out += static_cast<char>(number);
}

inline void put_string(std::string& out, std::string_view text) {
  put_varint(out, text.size());
  out += text;
}

template <class T>
void put_raw(std::string& out, const T& value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

/// All of them if there are fewer.
inline std::string_view last_bytes(std::string_view bytes, std::size_t count) {
  return bytes.substr(bytes.size() - std::min(bytes.size(), count));
}

/// Never reads outside its bytes, whatever they hold.
class WireReader {
 public:
  WireReader(std::string_view bytes, std::string_view file) : rest_(bytes), file_(file) {}

  bool empty() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }
  std::string_view file() const { return file_; }

  std::string_view bytes(std::uint64_t count) {
    if (count > rest_.size()) fail_damaged(file_, "a record runs past its section");
    const std::string_view head(rest_.data(), count);
    rest_.remove_prefix(count);
    return head;
  }
  template <class T>
  T raw() {
    T value;
    std::memcpy(&value, bytes(sizeof value).data(), sizeof value);
    return value;
  }
  std::uint64_t varint() {
    std::uint64_t number = 0;
    for (unsigned shift = 0;; shift += 7) {
      const auto byte = raw<std::uint8_t>();
      number |= std::uint64_t{byte & 127U} << (shift & 63);
      if (byte < 128) return number;
    }
  }
  std::string_view string() { return bytes(varint()); }

 private:
  std::string_view rest_;
  std::string_view file_;
};

}  // namespace snpdex::detail
