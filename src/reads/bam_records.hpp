// The records of a BAM file through snpdex's own inflater, which threads can share.
#pragma once

#include <vector>

#include "reads/alignment_file.hpp"
#include "stream/bgzf.hpp"

namespace snpdex::detail {

/// Use this for any record's CIGAR, which may be unaligned in memory, or lie in a tag.
void copy_cigar(const bam1_t& record, std::vector<std::uint32_t>& cigar);

/// Gives the records that sam_read1 would, but copies nothing.
/// A record's bytes last until the next call. Its name may lack the final zero, and its CIGAR need
/// not be aligned.
class BamRecords final : public RecordPieces {
 public:
  /// `start` is the virtual offset after the header.
  BamRecords(Input input, std::uint64_t start, int contigs);

  void claim() override { pieces_.claim(); }
  void unpack() override { pieces_.unpack(); }
  NextRecord next(bam1_t& record) override;

 private:
  /// The first bytes of the next record. Null if the piece ends first.
  char* peek(std::size_t size);
  NextRecord end_piece();
  bool parse(std::span<char> bytes, bam1_t& record) const;

  BgzfReader pieces_;
  BgzfReader::Piece* current_ = nullptr;
  std::size_t header_left_;
  std::vector<char> joined_;  // a record that began in an earlier piece
  std::size_t held_ = 0;      // of that
  int contigs_;
};

}  // namespace snpdex::detail
