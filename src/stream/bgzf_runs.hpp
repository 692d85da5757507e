// Cutting a BGZF file into runs of blocks, which threads can inflate apart.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/large_buffer.hpp"
#include "stream/decoders.hpp"

namespace snpdex::detail {

struct BgzfRun {
  static constexpr std::size_t kMaxBlock = 65536;

  /// It ends with the block that reaches `text_bytes`, or before one that passes `raw_bytes`.
  BgzfRun(std::size_t raw_bytes, std::size_t text_bytes);

  /// Inflates into `out` the blocks that fit there, and the rest into `text`.
  void inflate(std::span<char>& out);

  std::size_t most_text;
  std::vector<char> raw;
  LargeBuffer text;
  std::vector<std::span<char>> blocks;
  std::uint64_t offset = 0;  ///< Of `raw` in the file.
  std::size_t size = 0;      ///< Once inflated.
  std::span<char> unread;
  std::optional<std::uint64_t> damage;
};

class BgzfRuns {
 public:
  /// `input` must be able to seek, and a block must start at `offset`.
  explicit BgzfRuns(Input input, std::uint64_t offset = 0);

  void allow_missing_end_block() { needs_end_block_ = false; }

  /// False at the end of the whole blocks. All runs must be of one size.
  bool fetch(BgzfRun& run);
  /// What follows those: another kind of gzip member, padding, or a cut, which throws.
  std::size_t read_rest(std::span<char> out);
  /// Throws if inflating it failed.
  void check(const BgzfRun& run) const;

 private:
  Input input_;
  std::string name_;
  std::unique_ptr<ByteSource> rest_;
  std::string carried_;
  std::uint64_t offset_;
  bool needs_end_block_ = true;
  bool exhausted_ = false;
  bool ends_with_marker_ = false;
};

}  // namespace snpdex::detail
