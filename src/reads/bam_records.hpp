// The records of a BAM file through snpdex's own inflater, which threads can share.
#pragma once

#include <htslib/sam.h>

#include <memory>
#include <vector>

#include "stream/decoders.hpp"

namespace snpdex::detail {

/// A copy, since the original may be unaligned.
std::vector<std::uint32_t> cigar_of(const bam1_t& record);

/// The fast twin of sam_read1. It leaves out the tags, and copies nothing.
class BamRecords {
 public:
  /// Skips the header.
  explicit BamRecords(Input input);

  /// As sam_read1: -1 at the end, and less for a malformed record. The record's bytes last until
  /// the next call; its name may lack the final zero, and its CIGAR need not be aligned.
  int next(bam1_t& record);
  void read_ahead() { source_->read_ahead(); }

 private:
  /// The next bytes, valid until the next call. Null if the file ends first.
  char* take(std::size_t size);
  std::uint32_t take_number();
  void skip(std::size_t size);

  std::unique_ptr<ByteSource> source_;
  std::vector<char> buffer_;
  std::size_t at_ = 0;
  std::size_t end_ = 0;
  std::int64_t contigs_ = 0;
};

}  // namespace snpdex::detail
