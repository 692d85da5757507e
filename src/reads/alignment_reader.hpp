// Reads from SAM, BAM and CRAM, as they came off the sequencer. Their alignments are not used.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "reads/alignment_file.hpp"
#include "reads/read_block.hpp"

namespace snpdex::detail {

struct AlignedRead {
  bool is_mate;  ///< Of the read before it.
  bool is_reverse;
  /// Primer bases at the read's start and end: its soft clips, if a primer trimmer wrote the file.
  std::array<std::uint32_t, 2> clipped;
};

class AlignmentReader {
 public:
  AlignmentReader(std::unique_ptr<AlignmentFile> file, const AlignmentOptions& options);
  ~AlignmentReader();

  /// The distinct SM values of the @RG lines.
  std::vector<std::string> samples() const;

  bool is_sorted() const;
  RecordPieces* pieces();

  /// Mates come next to each other. A batch is one piece, if the file has those, and may then be
  /// empty. False at the end.
  bool next(ReadBlock& block, std::vector<AlignedRead>& marks);
  /// Turns a block from `next` into text. May run while `next` fills a later one.
  void decode(ReadBlock& block, std::span<const AlignedRead> marks);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace snpdex::detail
