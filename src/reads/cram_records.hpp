// The records of a CRAM file, whose containers htslib decodes on our own threads.
#pragma once

#include <functional>

#include "reads/alignment_file.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::detail {

/// htslib's own threads would hand every record to another core, which costs a sixth more.
class CramRecords final : public RecordPieces {
 public:
  /// Whether the file is of version 3, can seek, and ends in its end marker.
  static bool suits(htsFile& file);

  /// `file` stands after its header, and is used only to find the containers. `open` gives a piece
  /// its own handle on the same file.
  CramRecords(htsFile& file, std::function<HtsFile()> open) : file_(file), open_(std::move(open)) {}

  void claim() override;
  void unpack() override;
  NextRecord next(bam1_t& record) override;

 private:
  struct Piece {
    HtsFile decoder;
    std::int64_t start = 0;
    std::int64_t end = 0;
    bool all_decoded = false;
    bool overran = false;  ///< The decoder holds records of another piece.
    Handle<bam1_t, bam_destroy1> first{bam_init1()};
    NextRecord first_status = NextRecord::kEndOfFile;
  };

  NextRecord find_container(Piece& piece);
  static NextRecord read(Piece& piece, bam1_t& record);

  htsFile& file_;
  std::function<HtsFile()> open_;
  NextRecord search_ = NextRecord::kFound;  // how the last search for a container ended
  HeldPieces<Piece> pieces_;
  Piece* current_ = nullptr;
};

}  // namespace snpdex::detail
