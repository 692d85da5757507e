// Reads as they lie in a buffer of decompressed text.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/large_buffer.hpp"

namespace snpdex::detail {

/// How a file's quality characters are to be read.
struct QualityScale {
  /// Stands in where a file has no real qualities: FASTA, or one low value for every base.
  static constexpr int kAssumed = 25;

  char zero = '!';    ///< The character for quality 0.
  char lowest = '!';  ///< Anything below is an error.
  char filler = 0;    ///< If not 0, a read made only of this character has no qualities.
  bool guessed_64 = false;
};

/// Tells Phred+33 from Phred+64, and spots archives without real qualities, from the first reads.
class QualityDetector {
 public:
  bool wants_more() const { return !decided_; }
  void add(std::string_view qualities);
  /// 33 or 64, where the format or the user says which; otherwise 0.
  void set_offset(int offset) { offset_ = offset; }
  QualityScale scale() const;

 private:
  std::size_t reads_ = 0;
  char min_ = 127;
  char max_ = 0;
  int offset_ = 0;
  bool may_be_64_ = true;
  bool decided_ = false;
};

struct ReadBlock {
  static constexpr std::uint32_t kNoQualities = UINT32_MAX;
  /// Offsets into `text`. The title has no '@' or '>', and may go on past the name.
  struct Record {
    std::uint32_t title;
    std::uint32_t title_length;
    std::uint32_t bases;
    std::uint32_t length;
    std::uint32_t qualities;
  };

  std::string_view title(std::size_t i) const {
    return {text.data() + records[i].title, records[i].title_length};
  }
  std::string_view bases(std::size_t i) const {
    return {text.data() + records[i].bases, records[i].length};
  }
  std::string_view qualities(std::size_t i) const {
    if (records[i].qualities == kNoQualities) return {};
    return {text.data() + records[i].qualities, records[i].length};
  }
  /// Throws an Error that names the file and the record.
  [[noreturn]] void refuse(std::size_t i, std::string_view cause) const;
  /// Lets the detector see this block's reads, and takes its scale.
  void detect_scale(QualityDetector& detector);

  LargeBuffer text;  ///< Has kTextSlack bytes to spare after the last record.
  std::vector<Record> records;
  std::string file;
  std::uint64_t records_before = 0;
  QualityScale scale;
  std::size_t inflated = 0;  ///< Bytes of text that await FastxReader::parse_inflated.
  bool is_last = false;      ///< Of those: no more text follows.
};

/// A title up to its first blank.
std::string_view read_name(std::string_view title);

/// Whether two titles name the same fragment: equal but for a final /1 and /2. With `loose`,
/// ".1" and "_1" count too, which in a single file could be serial numbers.
bool same_fragment(std::string_view first, std::string_view second, bool loose);

}  // namespace snpdex::detail
