// Reading a BAM or CRAM file on several threads, a piece to a batch.
#pragma once

#include <htslib/sam.h>

namespace snpdex::detail {

enum class NextRecord { kFound, kEndOfPiece, kEndOfFile, kMalformed };

/// One thread takes a piece through all three steps, so that its bytes stay in one core's cache.
/// Where pieces end depends on the file alone.
class RecordPieces {
 public:
  virtual ~RecordPieces() = default;

  /// Gives this thread the next piece. One thread at a time.
  virtual void claim() = 0;
  /// Decompresses this thread's piece, on any number of threads at once.
  virtual void unpack() = 0;
  /// A record of this thread's piece. One thread at a time, in the order of their claims.
  virtual NextRecord next(bam1_t& record) = 0;
};

}  // namespace snpdex::detail
