// INFO values in a few bytes each, such that their text comes back exactly.
//
// A value is one varint whose low two bits say what the rest is:
//   0  nothing: the allele has no value
//   1  a whole number
//   2  a decimal: digits << 5 | form. Forms 0-15 have form + 1 digits after the point;
//      forms 16-31 are d.ddd times ten to the minus (form - 15), with a two-digit exponent.
//   3  the offset of a string in the shard's heap, where each distinct string stands once
#pragma once

#include <string>
#include <string_view>

#include "base/string_map.hpp"
#include "index/format/wire.hpp"

namespace snpdex::detail {

class ValueEncoder {
 public:
  /// An empty `text` is "no value".
  void put(std::string& out, std::string_view text);
  const std::string& heap() const { return heap_; }

 private:
  std::string heap_;
  StringMap<std::uint64_t> offsets_;
  std::string check_;
};

void append_value(std::string& out, std::uint64_t token, std::string_view heap,
                  std::string_view file);

}  // namespace snpdex::detail
