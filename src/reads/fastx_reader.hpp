// Parse: finds FASTQ and FASTA records in place, in the buffer that they were inflated into.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "reads/read_block.hpp"
#include "stream/bgzf.hpp"

namespace snpdex::detail {

/// Checks the structure of records. Their characters are checked later, on any thread.
class FastxReader {
 public:
  /// With `fast` off, every record takes the general path that the fast one is tested against.
  FastxReader(std::string name, std::unique_ptr<ByteSource> source, bool fast = true);

  void set_quality_offset(int offset) { detector_.set_offset(offset); }
  const std::string& name() const { return name_; }
  std::uint64_t records() const { return records_; }

  /// Fills the block with a batch of records. False if there are none left.
  bool next(ReadBlock& block);
  /// Fills the block with `count` records, or fewer if the file ends.
  void next_exactly(ReadBlock& block, std::size_t count);

  /// `next` in two steps, for a lone file. `inflate` is false at the end, and may run while
  /// `parse_inflated` takes an earlier block. A block may come out empty, and holds an even number
  /// of reads unless it is the last.
  bool inflate(ReadBlock& block);
  void parse_inflated(ReadBlock& block);
  void read_ahead() { source_->read_ahead(); }

  /// Makes `inflate` take pieces of the file, which is opened anew, in place of its source.
  void read_in_pieces(Input input, Content content);
  Pieces* pieces() { return pieces_.get(); }

 private:
  void label(ReadBlock& block) const;
  void start(ReadBlock& block);
  void finish(ReadBlock& block);
  void read_more(ReadBlock& block, std::size_t bytes);
  void check_size(const ReadBlock& block) const;
  void recognise(const ReadBlock& block);
  void parse(ReadBlock& block, std::size_t limit);
  void parse_simple(ReadBlock& block, std::size_t limit);
  bool parse_general(ReadBlock& block);

  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::unique_ptr<BgzfReader> pieces_;
  bool fast_;
  std::vector<char> carried_;  // the start of a record that the last block could not finish
  std::size_t at_ = 0;         // in the block being filled: the first byte not yet parsed
  std::size_t end_ = 0;
  std::uint64_t records_ = 0;
  std::size_t record_bytes_ = 512;  // the last block's average
  char marker_ = 0;                 // '@' or '>'
  bool ended_ = false;
  bool inflated_all_ = false;  // `inflate` alone uses this
  QualityDetector detector_;
};

}  // namespace snpdex::detail
