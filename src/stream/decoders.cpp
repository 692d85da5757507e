#include "stream/decoders.hpp"

#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "stream/bgzf.hpp"
#include "stream/gzip_member.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kSamTagLength = 8;  // as in "@HD\tVN:1"

class RawSource final : public ByteSource {
 public:
  explicit RawSource(Input input) : input_(std::move(input)) {}
  std::size_t read(char* buffer, std::size_t size) override { return input_.read(buffer, size); }

 private:
  Input input_;
};

class TextSource final : public ByteSource {
 public:
  explicit TextSource(std::string text) : text_(std::move(text)) {}
  std::size_t read(char* buffer, std::size_t size) override {
    size = text_.copy(buffer, size, at_);
    at_ += size;
    return size;
  }

 private:
  std::string text_;
  std::size_t at_ = 0;
};

/// RAZF, from early samtools, is one gzip member with that name in its extra field, and then an
/// index.
bool starts_razf(std::string_view head) {
  return head.starts_with("\x1f\x8b\x08\x04") && head.size() > 12 &&
         head.substr(12).starts_with("RAZF");
}

// An engine decodes one member or frame at a time. `step` advances both spans.

class ZlibEngine {
 public:
  static constexpr std::string_view kName = "gzip";
  ZlibEngine() {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ZlibEngine(const ZlibEngine&) = delete;
  ~ZlibEngine() { inflateEnd(&stream_); }
  void restart() { inflateReset(&stream_); }
  /// After a step with Z_BLOCK: whether it stopped before a block.
  bool is_between_blocks() const { return (stream_.data_type & 128) != 0; }
  Step step(std::span<char>& in, std::span<char>& out, int flush = Z_NO_FLUSH) {
    stream_.next_in = reinterpret_cast<Bytef*>(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    const int code = inflate(&stream_, flush);
    in = in.last(stream_.avail_in);
    out = out.last(stream_.avail_out);
    if (code == Z_STREAM_END) return Step::kEnd;
    return code == Z_OK || code == Z_BUF_ERROR ? Step::kMore : Step::kDamaged;
  }

 private:
  z_stream stream_{};
};

/// zlib reads the header, with all its optional parts.
class FastGzipEngine {
 public:
  static constexpr std::string_view kName = "gzip";
  void restart() {
    header_.restart();
    body_.restart();
    in_header_ = true;
  }
  Step step(std::span<char>& in, std::span<char>& out) {
    if (!in_header_) return body_.step(in, out);
    const Step step = header_.step(in, out, Z_BLOCK);
    in_header_ = !header_.is_between_blocks();
    return step;
  }

 private:
  ZlibEngine header_;
  GzipBody body_;
  bool in_header_ = true;
};

class ZstdEngine {
 public:
  static constexpr std::string_view kName = "zstd";
  ZstdEngine() {
    if (!context_) throw std::bad_alloc();
  }
  void restart() {}
  Step step(std::span<char>& in, std::span<char>& out) {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t code = ZSTD_decompressStream(context_.get(), &to, &from);
    in = in.subspan(from.pos);
    out = out.subspan(to.pos);
    if (ZSTD_getErrorCode(code) == ZSTD_error_frameParameter_windowTooLarge)
      return Step::kWindowTooLarge;
    if (ZSTD_isError(code)) return Step::kDamaged;
    return code == 0 ? Step::kEnd : Step::kMore;
  }

 private:
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

template <class Engine>
class DecodingSource final : public ByteSource {
 public:
  explicit DecodingSource(Input input) : input_(std::move(input)) {}

  void allow_missing_end_block() override { needs_end_block_ = false; }

  std::size_t read(char* buffer, std::size_t size) override {
    std::span<char> out(buffer, size);
    while (!out.empty() && (inside_ || start_member())) {
      const std::size_t in_before = in_.size();
      const std::size_t out_before = out.size();
      const Step step = engine_.step(in_, out);
      member_has_data_ |= out.size() < out_before;
      if (step == Step::kDamaged) refuse("is damaged");
      if (step == Step::kWindowTooLarge) {
        fail(input_.name(),
             ": is damaged, or needs a zstd window above the limit of 128 MiB. Pipe it in: ",
             "write <(zstd -dc --long=31 ", input_.name(), ") in place of the file name.");
      }
      inside_ = step != Step::kEnd;
      const bool stalled = inside_ && in_.size() == in_before && out.size() == out_before;
      if (stalled && !refill()) refuse("is truncated");
    }
    return size - out.size();
  }

 private:
  /// Reads the next chunk, after what is left of the last. False at the end of the file.
  bool refill() {
    const std::size_t kept = in_.size();
    if (kept > 0) std::memmove(buffer_.data(), in_.data(), kept);
    buffer_.resize(std::max(buffer_.size(), kept + kChunkBytes + DeflateDecoder::kInputSlack));
    in_ = {buffer_.data(), kept + input_.read(buffer_.data() + kept, kChunkBytes)};
    return in_.size() > kept;
  }

  bool start_member() {
    if (razf_) return false;
    if (in_.size() < kHeaderBytes) refill();  // for the look at its header
    if (Engine::kName == "gzip" && !in_.empty() && in_[0] == '\0') skip_padding();
    if (in_.empty()) {
      // BGZF ends with an empty member, which tells a whole file from one cut between blocks.
      if (bgzf_ && member_has_data_ && needs_end_block_)
        refuse("is truncated: the BGZF end marker is missing");
      return false;
    }
    bgzf_ = starts_bgzf_block({in_.data(), in_.size()});
    razf_ = starts_razf({in_.data(), in_.size()});
    member_has_data_ = false;
    engine_.restart();
    return inside_ = true;
  }

  /// Tape and block devices pad a gzip file with zeros to its end, and gzip accepts that.
  void skip_padding() {
    for (; !in_.empty(); refill()) {
      if (std::any_of(in_.begin(), in_.end(), [](char c) { return c != 0; })) refuse("is damaged");
      in_ = {};
    }
  }

  [[noreturn]] void refuse(std::string_view what) const {
    refuse_stream(input_.name(), input_.tell() - in_.size(), Engine::kName, what);
  }

  static constexpr std::size_t kHeaderBytes = 4096;
  static constexpr std::size_t kChunkBytes = kHeaderBytes + buffer_size(124);

  Input input_;
  std::vector<char> buffer_;
  Engine engine_;
  std::span<char> in_;
  bool inside_ = false;
  bool bgzf_ = false;
  bool razf_ = false;
  bool needs_end_block_ = true;
  bool member_has_data_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> open_gzip(Input input) {
  return std::make_unique<DecodingSource<FastGzipEngine>>(std::move(input));
}

void refuse_stream(const std::string& file, std::uint64_t offset, std::string_view codec,
                   std::string_view what) {
  fail(file, ": near byte ", with_commas(offset), ": the ", codec, " stream ", what,
       ". Copy or download the file again.");
}

PeekedSource::PeekedSource(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)), head_(std::size_t{1} << 16, '\0') {
  // FASTQ must be known before a short file reaches its end: bcl2fastq writes no BGZF end block.
  const std::size_t size = source_->read(head_.data(), kSamTagLength);
  if (content_of({head_.data(), size}) == Content::kFastq) source_->allow_missing_end_block();
  head_.resize(size + source_->read(&head_[size], head_.size() - size));
}

std::size_t PeekedSource::read(char* buffer, std::size_t size) {
  const std::size_t copied = head_.copy(buffer, size, at_);
  at_ += copied;
  return copied == size ? size : copied + source_->read(buffer + copied, size - copied);
}

std::unique_ptr<ByteSource> open_decoder(Input input) {
  switch (const Codec codec = input.codec()) {
    case Codec::kNone:
      return std::make_unique<RawSource>(std::move(input));
    case Codec::kGzip:
      if (input.can_seek() && input.is_bgzf())
        return std::make_unique<BgzfReader>(std::move(input), BgzfReader::Use::kBytes);
      return open_gzip(std::move(input));
    case Codec::kZstd:
      return std::make_unique<DecodingSource<ZstdEngine>>(std::move(input));
    default:
      const std::string_view tool = codec == Codec::kXz ? "xz" : "bzip2";
      fail(input.name(), ": is compressed with ", tool,
           ", which snpdex does not read. Pipe it in: ", "write <(", tool, " -dc ", input.name(),
           ") in place of the file name.");
  }
}

std::unique_ptr<ByteSource> open_text(std::string text) {
  return std::make_unique<TextSource>(std::move(text));
}

std::string inflate_start(std::string_view compressed) {
  std::string raw(compressed);
  std::string text(4096, '\0');
  std::span<char> in(raw);
  std::span<char> out(text);
  ZlibEngine engine;
  while (engine.step(in, out) == Step::kEnd && !out.empty()) engine.restart();
  return {text.data(), out.data()};
}

}  // namespace snpdex::detail
