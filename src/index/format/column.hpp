// One text for each row of a shard, compressed such that any row decodes alone and exactly.
//
// A text is a pattern, and perhaps digits that fill it: "2.5e-07" is 25 in the pattern "#.#e-07",
// and "rs334" is 334 in "rs#". A column has a dictionary of its patterns, and for each row a code:
// (digits - the column's least) << pattern bits | the pattern's number. Where that is smaller, no
// digits are taken out and the dictionary holds whole texts.
//
// Bytes: ColumnHeader, the codes, the patterns' offsets, the patterns. A pattern is one byte for
// its decimal places (kWholeText if it has no digits), then one for the length of its prefix unless
// it is a whole text, then the prefix and the suffix.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "index/format/packed.hpp"

namespace snpdex::detail {

#pragma pack(push, 1)
struct ColumnHeader {
  std::uint64_t least_digits;
  std::uint32_t patterns;
  std::uint8_t pattern_bits;
  std::uint8_t digit_bits;
  std::uint8_t offset_bits;
};
#pragma pack(pop)

/// With `whole_texts`, Column::text may be used on the result.
void put_column(std::string& out, std::span<const std::string_view> texts,
                bool whole_texts = false);

class Column {
 public:
  Column() = default;
  /// PackedArray::kSlack bytes after `bytes` must be readable.
  Column(std::string_view bytes, std::uint32_t rows, const std::string& file);

  void append(std::string& out, std::uint32_t row) const;
  /// As `append`, but quicker. Returns the text's end, or null if it is long or of a rare shape.
  /// It may write up to kRoom bytes.
  char* write(char* out, std::uint32_t row) const;
  static constexpr std::size_t kRoom = 96;
  /// For a column of whole texts.
  std::string_view text(std::uint32_t row) const { return pattern(codes_[row]).substr(1); }

 private:
  std::string_view pattern(std::uint64_t number) const {
    if (number >= patterns_) fail_damaged(*file_, "a value is out of range");
    const std::uint64_t begin = offsets_[number];
    const std::uint64_t end = offsets_[number + 1];
    if (begin >= end || end > heap_.size()) fail_damaged(*file_, "a value is out of range");
    return {heap_.data() + begin, end - begin};
  }

  PackedArray codes_;
  PackedArray offsets_;
  std::string_view heap_;
  const std::string* file_ = nullptr;
  std::uint64_t least_digits_ = 0;
  std::uint32_t patterns_ = 0;
  unsigned pattern_bits_ = 0;
};

}  // namespace snpdex::detail
