#include "stream/bgzf.hpp"

#include <cstring>

#include "base/limits.hpp"
#include "stream/gzip_member.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMaxBlock = 65536;
constexpr std::size_t kHeaderBytes = 18;
constexpr std::size_t kTrailerBytes = 8;

template <class Number>
Number number_at(const char* bytes) {
  Number number;
  std::memcpy(&number, bytes, sizeof number);
  return number;
}

/// Of the block that `raw` starts with. 0 unless that is whole, and of the usual shape.
std::size_t block_size(std::string_view raw) {
  if (raw.size() < kHeaderBytes || !raw.starts_with("\x1f\x8b\x08\x04") ||
      raw.substr(10, 6) != std::string_view("\6\0BC\2\0", 6)) {
    return 0;
  }
  const std::size_t size = number_at<std::uint16_t>(&raw[16]) + std::size_t{1};
  const bool whole = size >= kHeaderBytes + kTrailerBytes && size <= raw.size();
  return whole && number_at<std::uint32_t>(&raw[size - 4]) <= kMaxBlock ? size : 0;
}

/// Whether the block fills `out` exactly, with the right checksum. It needs the decoder's slack.
bool inflate_block(std::span<const char> block, std::span<char> out) {
  // Matches are copied in a buffer that stays in cache, which more than pays for a second copy.
  struct Scratch {
    DeflateDecoder decoder;
    std::array<char, kMaxBlock + DeflateDecoder::kOutputSlack> text;
  };
  thread_local const auto scratch = std::make_unique<Scratch>();
  auto in = block.subspan(kHeaderBytes, block.size() - kHeaderBytes - kTrailerBytes);
  char* const text = scratch->text.data();
  char* end = text;
  scratch->decoder.restart(true);
  if (scratch->decoder.inflate(in, text, end, text + out.size()) != DeflateDecoder::Status::kEnd ||
      !in.empty() || end != text + out.size())
    return false;
  std::copy(text, end, out.begin());
  return gzip_crc(0, {text, end}) == number_at<std::uint32_t>(in.data());
}

struct PieceSize {
  std::size_t raw;   // A piece ends before a block that passes this,
  std::size_t text;  // or with the one that reaches this.
};

/// A usual batch and its reads fit in an L2 cache of 2 MB, and the largest in a huge page.
constexpr PieceSize kBatchPiece{4 * kMaxBlock, buffer_size(1408)};
/// Pieces that are copied out are smaller, since some callers want only a header.
constexpr PieceSize kCopiedPiece{2 * kMaxBlock, 6 * kMaxBlock};
/// More than the largest single read.
constexpr std::size_t kPiecesAhead = 10;

PieceSize piece_size(BgzfReader::Use use) {
  return use == BgzfReader::Use::kBatches ? kBatchPiece : kCopiedPiece;
}

}  // namespace

BgzfReader::BgzfReader(Input input, Use use, std::uint64_t offset, std::size_t headroom)
    : name_(input.name()),
      use_(use),
      headroom_(headroom),
      input_(std::move(input)),
      offset_(offset) {
  if (offset > 0) input_.seek(offset);
}

bool BgzfReader::suits_batches(Input input) {
  Piece piece;
  return BgzfReader(std::move(input), Use::kBytes).find_blocks(piece) >= kMaxBlock;
}

/// Reads the piece's whole blocks, and returns the size of their text.
std::size_t BgzfReader::find_blocks(Piece& piece) {
  const auto [room, most_text] = piece_size(use_);
  piece.raw.resize(room + DeflateDecoder::kInputSlack);
  const std::size_t had = carried_.copy(piece.raw.data(), room);
  const std::string_view raw(piece.raw.data(), had + input_.read(&piece.raw[had], room - had));
  piece.offset = offset_;
  std::size_t text = 0;
  std::size_t at = 0;
  for (std::size_t size = 0; text < most_text && (size = block_size(raw.substr(at))) > 0;
       at += size) {
    piece.blocks.emplace_back(&piece.raw[at], size);
    const std::size_t length = number_at<std::uint32_t>(&raw[at + size - 4]);
    text += length;
    ends_with_marker_ = length == 0;
  }
  carried_ = raw.substr(at);
  offset_ += at;
  return text;
}

/// What follows the whole blocks: another kind of gzip member, padding, or a cut, which throws.
std::size_t BgzfReader::read_rest(std::span<char> out) {
  if (carried_.empty()) {
    if (needs_end_block_ && !ends_with_marker_)
      refuse_stream(name_, offset_, "gzip", "is truncated: the BGZF end marker is missing");
    return 0;
  }
  if (!rest_) {
    input_.seek(offset_);
    rest_ = open_gzip(std::move(input_));
  }
  if (!needs_end_block_) rest_->allow_missing_end_block();
  return rest_->read(out.data(), out.size());
}

void BgzfReader::claim() {
  const std::lock_guard lock(claiming_);
  Piece& piece = pieces_.add();
  piece.blocks.clear();
  piece.error = nullptr;
  try {
    // The last block may pass the limit, and one more leaves the taker room to spare.
    piece.text.resize(headroom_ + piece_size(use_).text + 2 * kMaxBlock);
    const std::span<char> room = std::span(piece.text).subspan(headroom_);
    piece.unread = room.first(exhausted_ || rest_ ? 0 : find_blocks(piece));
    if (!exhausted_ && piece.blocks.empty()) {
      piece.unread = room.first(read_rest(room.first(piece_size(use_).text)));
      exhausted_ = piece.unread.empty();
    }
  } catch (...) {
    piece.error = std::current_exception();
    piece.blocks.clear();
    exhausted_ = true;
  }
  piece.is_last = exhausted_;
}

void BgzfReader::unpack() {
  Piece& piece = pieces_.my_last();
  try {
    std::span<char> out = piece.unread;
    for (const std::span<char> block : piece.blocks) {
      const std::size_t length = number_at<std::uint32_t>(&block[block.size() - 4]);
      if (!inflate_block(block, out.first(length)))
        refuse_stream(name_, piece.offset + (block.data() - piece.raw.data()), "gzip",
                      "is damaged");
      out = out.subspan(length);
    }
  } catch (...) {
    piece.error = std::current_exception();
  }
  piece.done = true;
  piece.done.notify_all();
}

/// Unpacks one more piece, unless enough are waiting.
bool BgzfReader::help() {
  const std::size_t held = pieces_.size();
  if (held >= kPiecesAhead || (held > 0 && exhausted_)) return false;
  claim();
  unpack();
  return true;
}

BgzfReader::Piece& BgzfReader::first() {
  if (pieces_.size() == 0) help();
  Piece& piece = pieces_.first();
  while (!piece.done) {
    if (!help()) piece.done.wait(false);
  }
  if (piece.error) std::rethrow_exception(piece.error);
  return piece;
}

std::size_t BgzfReader::read(char* buffer, std::size_t size) {
  std::size_t got = 0;
  while (got < size) {
    Piece& piece = first();
    if (piece.is_last) break;
    const std::size_t copied = std::min(piece.unread.size(), size - got);
    std::copy_n(piece.unread.begin(), copied, buffer + got);
    got += copied;
    piece.unread = piece.unread.subspan(copied);
    if (piece.unread.empty()) release_first();
  }
  return got;
}

}  // namespace snpdex::detail
