// Reading the allele records of format 1, which lie one after another.
//
// A record starts with one byte:
//   bits 0-3  REF << 2 | ALT for a SNP; 0 if the alleles follow as two strings; 5 for an alias
//   bits 4-5  the ID: none, "rs" and a 32-bit number, a bare 32-bit number, or a string
//   bit 6     a string of values follows, one for each field, trailing empty ones left out
//   bit 7     another record of this position follows
// A value is one varint whose low two bits say what the rest is:
//   0  nothing
//   1  a whole number
//   2  a decimal: digits << 5 | form. Forms 0-15 have form + 1 digits after the point;
//      forms 16-31 are d.ddd times ten to the minus (form - 15), with a two-digit exponent.
//   3  the offset of a string in the shard's heap
#pragma once

#include "index/format/wire.hpp"

namespace snpdex::detail {

struct RecordV1 {
  /// Takes one record from `in`.
  static RecordV1 read(WireReader& in);

  bool is_alias() const { return (head & 15) == 5; }
  bool is_last() const { return (head & 128) == 0; }
  void append_ids(std::string& out) const;
  void append_value(std::string& out, std::size_t field, std::string_view heap,
                    std::string_view file) const;

  unsigned head;
  std::string_view ref;
  std::string_view alt;
  std::string_view id;
  std::string_view values;
};

}  // namespace snpdex::detail
