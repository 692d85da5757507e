// The text of a BGZF file, in pieces that threads inflate for themselves.
#pragma once

#include "stream/bgzf_runs.hpp"
#include "stream/pieces.hpp"

namespace snpdex::detail {

class BgzfPieces final : public Pieces {
 public:
  struct Piece : BgzfRun {
    Piece();
    bool is_last = false;  ///< It is then empty. Others may be too.
  };

  /// Whether a BGZF file's first piece would have enough text to tell what kind of reads it holds.
  static bool suits(Input input);

  /// A piece's `unread` starts `headroom` bytes into its `text`, which its taker may swap for
  /// another.
  BgzfPieces(BgzfRuns runs, std::size_t headroom) : runs_(std::move(runs)), headroom_(headroom) {}

  void claim() override;
  void unpack() override;
  Piece& first() { return pieces_.first(); }
  void release_first() { pieces_.release_first(); }

 private:
  BgzfRuns runs_;
  std::size_t headroom_;
  bool exhausted_ = false;
  HeldPieces<Piece> pieces_;
};

}  // namespace snpdex::detail
