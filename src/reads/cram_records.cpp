#include "reads/cram_records.hpp"

#include <htslib/cram.h>
#include <htslib/hfile.h>

#include <new>
#include <utility>

namespace snpdex::detail {
namespace {

constexpr off_t kEndMarkerBytes = 38;

}  // namespace

bool CramRecords::suits(htsFile& file) {
  return cram_major_vers(file.fp.cram) == 3 && cram_check_EOF(file.fp.cram) == 1;
}

NextRecord CramRecords::find_container(Piece& piece) {
  hFILE* const stream = cram_fd_get_fp(file_.fp.cram);
  for (std::int32_t slices = 0; slices == 0;) {
    piece.start = htell(stream);
    if (char byte = 0; hpeek(stream, &byte, 1) == 0) {
      // The end marker must have been the last container, and not lie within another.
      const bool whole = cram_container_is_empty(file_.fp.cram) != 0;
      return whole ? NextRecord::kEndOfFile : NextRecord::kMalformed;
    }
    const Handle<cram_container, cram_free_container> container(cram_read_container(file_.fp.cram));
    if (!container || cram_container_get_length(container.get()) < 0) return NextRecord::kMalformed;
    cram_container_get_landmarks(container.get(), &slices);
    piece.end = htell(stream) + cram_container_get_length(container.get());
    if (hseek(stream, piece.end, SEEK_SET) < 0) return NextRecord::kMalformed;
  }
  return NextRecord::kFound;
}

void CramRecords::claim() {
  Piece& piece = pieces_.add();
  if (!piece.first) throw std::bad_alloc();
  if (search_ == NextRecord::kFound) search_ = find_container(piece);
  piece.first_status = search_;
  piece.all_decoded = false;
  if (search_ == NextRecord::kFound && (std::exchange(piece.overran, false) || !piece.decoder))
    piece.decoder = open_();
}

/// htslib decodes a whole slice for its first record, and most containers have one slice.
void CramRecords::unpack() {
  Piece& piece = pieces_.my_last();
  if (piece.first_status != NextRecord::kFound) return;
  const bool there = cram_seek(piece.decoder->fp.cram, piece.start, SEEK_SET) == 0;
  piece.first_status = there ? read(piece, *piece.first) : NextRecord::kMalformed;
}

NextRecord CramRecords::read(Piece& piece, bam1_t& record) {
  cram_fd* const cram = piece.decoder->fp.cram;
  const int code = sam_read1(piece.decoder.get(), cram_fd_get_header(cram), &record);
  if (code < 0 && (code != -1 || cram_eof(cram) != 1)) return NextRecord::kMalformed;
  if (piece.all_decoded) return code >= 0 ? NextRecord::kFound : NextRecord::kEndOfPiece;
  const std::int64_t at = htell(cram_fd_get_fp(cram));
  if (at > piece.end) {  // its last slice was empty, and htslib went on to the next container
    piece.overran = true;
    return NextRecord::kEndOfPiece;
  }
  // After the last slice, htslib is shown the end marker in place of the next container.
  piece.all_decoded = at == piece.end;
  if (code < 0 ||
      (piece.all_decoded && hseek(cram_fd_get_fp(cram), -kEndMarkerBytes, SEEK_END) < 0))
    return NextRecord::kMalformed;
  return NextRecord::kFound;
}

NextRecord CramRecords::next(bam1_t& record) {
  NextRecord status = NextRecord::kFound;
  if (current_ != nullptr) {
    status = read(*current_, record);
  } else {
    current_ = &pieces_.first();
    status = current_->first_status;
    if (status == NextRecord::kFound && bam_copy1(&record, current_->first.get()) == nullptr)
      throw std::bad_alloc();
  }
  if (status != NextRecord::kFound) {
    current_ = nullptr;
    pieces_.release_first();
  }
  return status;
}

}  // namespace snpdex::detail
