// Inflate: the decompressed bytes of a file. A stream that is cut short is always an error.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "stream/input.hpp"

namespace snpdex::detail {

class ByteSource {
 public:
  virtual ~ByteSource() = default;
  /// Fills the buffer unless the data end first.
  virtual std::size_t read(char* buffer, std::size_t size) = 0;
  /// May inflate input for a later `read`. Safe to call on other threads while that runs.
  virtual void read_ahead() {}
  /// For a format whose own structure shows a cut: BGZF may then end after any whole block.
  virtual void allow_missing_end_block() {}
};

/// A source whose start can be looked at first. If that is FASTQ, it needs no BGZF end block.
class PeekedSource final : public ByteSource {
 public:
  explicit PeekedSource(std::unique_ptr<ByteSource> source);
  std::string_view head() const { return head_; }
  std::size_t read(char* buffer, std::size_t size) override;
  void read_ahead() override { source_->read_ahead(); }

 private:
  std::unique_ptr<ByteSource> source_;
  std::string head_;
  std::size_t at_ = 0;
};

/// Plain, gzip (BGZF and other multi-member files too) or zstd, told apart by content.
std::unique_ptr<ByteSource> open_decoder(Input input);

/// Members of any kind, one after the other, from where the input stands.
std::unique_ptr<ByteSource> open_gzip(Input input);

[[noreturn]] void refuse_stream(const std::string& file, std::uint64_t offset,
                                std::string_view codec, std::string_view what);

/// Bytes that are already in memory.
std::unique_ptr<ByteSource> open_text(std::string text);

/// As much text as the start of a gzip file yields, up to a few kilobytes.
std::string inflate_start(std::string_view compressed);

}  // namespace snpdex::detail
