#include "stream/bgzf_pieces.hpp"

#include "base/limits.hpp"

namespace snpdex::detail {
namespace {

// A usual piece and its reads fit in an L2 cache of 2 MB, and the largest in a huge page.
constexpr std::size_t kPieceRaw = 4 * BgzfRun::kMaxBlock;
constexpr std::size_t kPieceText = buffer_size(1408);

}  // namespace

BgzfPieces::Piece::Piece() : BgzfRun(kPieceRaw, kPieceText) {}

bool BgzfPieces::suits(Input input) {
  BgzfRun run(kPieceRaw, BgzfRun::kMaxBlock);
  return BgzfRuns(std::move(input)).fetch(run) && run.size >= BgzfRun::kMaxBlock;
}

void BgzfPieces::claim() {
  Piece& piece = pieces_.add();
  // The last block may pass the limit, and one more leaves the taker room to spare.
  piece.text.resize(headroom_ + kPieceText + 2 * BgzfRun::kMaxBlock);
  piece.blocks.clear();
  piece.unread = std::span(piece.text).subspan(headroom_, 0);
  if (!exhausted_ && !runs_.fetch(piece)) {
    exhausted_ = true;  // also if the next line throws
    const std::span<char> room = std::span(piece.text).subspan(headroom_, kPieceText);
    piece.unread = room.first(runs_.read_rest(room));
    exhausted_ = piece.unread.empty();
  }
  piece.is_last = exhausted_;
}

void BgzfPieces::unpack() {
  Piece& piece = pieces_.my_last();
  if (piece.blocks.empty()) return;
  std::span<char> out = std::span(piece.text).subspan(headroom_);
  piece.inflate(out);
  runs_.check(piece);
  piece.unread = std::span(piece.text).subspan(headroom_, piece.size);
}

}  // namespace snpdex::detail
