// The records of a BAM or CRAM file that is read in pieces.
#pragma once

#include <htslib/sam.h>

#include "stream/pieces.hpp"

namespace snpdex::detail {

enum class NextRecord { kFound, kEndOfPiece, kEndOfFile, kMalformed };

class RecordPieces : public Pieces {
 public:
  /// A record of the earliest piece that has not ended. One thread at a time, in the order of the
  /// claims.
  virtual NextRecord next(bam1_t& record) = 0;
};

}  // namespace snpdex::detail
