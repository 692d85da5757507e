// Inflating a BGZF file in pieces: runs of blocks, which threads can take apart from each other.
#pragma once

#include <atomic>
#include <exception>
#include <span>

#include "base/large_buffer.hpp"
#include "stream/decoders.hpp"
#include "stream/pieces.hpp"

namespace snpdex::detail {

class BgzfReader final : public ByteSource, public Pieces {
 public:
  struct Piece {
    LargeBuffer text;  ///< Its taker may swap this for another.
    std::span<char> unread;
    bool is_last = false;  ///< It is then empty. Others may be too.

    std::vector<char> raw;
    std::vector<std::span<char>> blocks;
    std::uint64_t offset = 0;  ///< Of `raw` in the file.
    std::exception_ptr error;  ///< Thrown in the piece's turn, whichever thread met it.
    std::atomic<bool> done = false;
  };

  /// Whether the caller will `read` bytes, or take each piece as a batch.
  enum class Use { kBytes, kBatches };

  /// `input` must be able to seek, and a block must start at `offset`. A piece's `unread` starts
  /// `headroom` bytes into its `text`.
  BgzfReader(Input input, Use use, std::uint64_t offset = 0, std::size_t headroom = 0);

  /// Whether a file's first batch would have enough text to tell what kind of reads it holds.
  static bool suits_batches(Input input);

  void claim() override;
  void unpack() override;
  /// The earliest piece that is not released. Unpacks it if no thread has claimed it.
  Piece& first();
  void release_first() {
    pieces_.first().done = false;
    pieces_.release_first();
  }

  std::size_t read(char* buffer, std::size_t size) override;
  void read_ahead() override {
    while (help()) continue;
  }
  void allow_missing_end_block() override { needs_end_block_ = false; }

 private:
  bool help();
  std::size_t find_blocks(Piece& piece);
  std::size_t read_rest(std::span<char> out);

  const std::string name_;
  const Use use_;
  const std::size_t headroom_;
  HeldPieces<Piece> pieces_;
  std::atomic<bool> exhausted_ = false;
  bool needs_end_block_ = true;
  std::mutex claiming_;  // of all that follows
  Input input_;
  std::uint64_t offset_;
  std::string carried_;
  bool ends_with_marker_ = false;
  std::unique_ptr<ByteSource> rest_;
};

}  // namespace snpdex::detail
