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
  static std::unique_ptr<AlignmentReader> open(std::unique_ptr<AlignmentFile> file,
                                               const AlignmentOptions& options);
  virtual ~AlignmentReader() = default;

  virtual AlignmentFile& file() const = 0;

  /// Mates come next to each other. A batch is one piece, if the file has those, and may then be
  /// empty. False at the end.
  virtual bool next(ReadBlock& block, std::vector<AlignedRead>& marks) = 0;
  /// Turns a block from `next` into text. May run while `next` fills a later one.
  virtual void decode(ReadBlock& block, std::span<const AlignedRead> marks) = 0;
};

}  // namespace snpdex::detail
