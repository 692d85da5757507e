#include "stream/bgzf_source.hpp"

#include <condition_variable>
#include <cstring>
#include <deque>
#include <mutex>
#include <span>
#include <vector>

#include "base/large_buffer.hpp"
#include "base/text.hpp"
#include "stream/gzip_member.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kHeaderBytes = 18;
constexpr std::size_t kTrailerBytes = 8;
constexpr std::size_t kMaxBlock = 65536;
// A run of blocks is one thread's piece of work, and fits in its cache.
constexpr std::size_t kRunRaw = 2 * kMaxBlock;
constexpr std::size_t kRunText = 6 * kMaxBlock;
// More than the largest single read.
constexpr std::size_t kBytesAhead = std::size_t{4} << 20;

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

struct Run {
  std::vector<char> raw = std::vector<char>(kRunRaw + DeflateDecoder::kInputSlack);
  LargeBuffer text = LargeBuffer(kRunText + kMaxBlock);
  std::vector<std::span<char>> blocks;
  std::uint64_t offset = 0;  // of `raw` in the file
  std::size_t size = 0;      // once inflated
  std::string_view unread;
  std::optional<std::uint64_t> damage;
  bool done = false;

  /// Inflates into `out` the blocks that fit there, and the rest into `text`.
  void inflate(std::span<char>& out) {
    std::size_t kept = 0;
    for (const std::span<char> block : blocks) {
      const std::size_t length = number_at<std::uint32_t>(&block[block.size() - 4]);
      const bool direct = kept == 0 && length <= out.size();
      if (!inflate_block(block, direct ? out.first(length) : std::span(&text[kept], length))) {
        damage = offset + (block.data() - raw.data());
        return;
      }
      if (direct) out = out.subspan(length);
      if (!direct) kept += length;
    }
    unread = {text.data(), kept};
  }
};

class BgzfSource final : public ByteSource {
 public:
  BgzfSource(Input input, std::function<std::unique_ptr<ByteSource>(Input)> open_rest)
      : input_(std::move(input)), name_(input_.name()), open_rest_(std::move(open_rest)) {}

  void allow_missing_end_block() override { needs_end_block_ = false; }

  void read_ahead() override {
    for (Lock lock(mutex_); queued_ < kBytesAhead && produce(lock, nullptr);) {
    }
  }

  std::size_t read(char* buffer, std::size_t size) override {
    std::span<char> out(buffer, size);
    while (!out.empty() && ((current_ && !current_->unread.empty()) || advance(out))) {
      const std::size_t copied = current_->unread.copy(out.data(), out.size());
      current_->unread.remove_prefix(copied);
      out = out.subspan(copied);
    }
    if (!out.empty()) out = out.subspan(read_rest(out));
    return size - out.size();
  }

 private:
  using Lock = std::unique_lock<std::mutex>;

  /// Reads the next run and queues it. Null at the end of the blocks.
  Run* fetch() {
    if (exhausted_) return nullptr;
    if (free_.empty()) free_.push_back(std::make_unique<Run>());
    Run& run = *free_.back();
    const std::size_t had = carried_.copy(run.raw.data(), kRunRaw);
    const std::string_view raw(run.raw.data(), had + input_.read(&run.raw[had], kRunRaw - had));
    run.blocks.clear();
    run.offset = offset_;
    run.size = 0;
    run.damage.reset();
    run.done = false;
    std::size_t at = 0;
    for (std::size_t size = 0; run.size < kRunText && (size = block_size(raw.substr(at))) > 0;
         at += size) {
      run.blocks.emplace_back(&run.raw[at], size);
      const std::size_t length = number_at<std::uint32_t>(&raw[at + size - 4]);
      run.size += length;
      ends_with_marker_ = length == 0;
    }
    carried_ = raw.substr(at);
    offset_ += at;
    exhausted_ = at == 0;
    if (exhausted_) return nullptr;
    queued_ += run.size;
    queue_.push_back(std::move(free_.back()));
    free_.pop_back();
    return &run;
  }

  bool produce(Lock& lock, std::span<char>* out) {
    Run* const run = fetch();
    if (run == nullptr) return false;
    lock.unlock();
    std::span<char> none;
    run->inflate(out != nullptr ? *out : none);
    lock.lock();
    run->done = true;
    inflated_.notify_one();
    return true;
  }

  /// Makes the next run the current one. If no thread has begun it, most of it goes to `out`.
  bool advance(std::span<char>& out) {
    Lock lock(mutex_);
    if (current_) free_.push_back(std::move(current_));
    if (queue_.empty() && !produce(lock, &out)) return false;
    while (!queue_.front()->done) {
      if (queued_ >= kBytesAhead || !produce(lock, nullptr)) inflated_.wait(lock);
    }
    current_ = std::move(queue_.front());
    queue_.pop_front();
    queued_ -= current_->size;
    if (current_->damage) refuse(*current_->damage, "is damaged");
    return true;
  }

  std::size_t read_rest(std::span<char> out) {
    if (carried_.empty()) {
      if (needs_end_block_ && !ends_with_marker_)
        refuse(offset_, "is truncated: the BGZF end marker is missing");
      return 0;
    }
    if (!rest_) {
      input_.seek(offset_);
      rest_ = open_rest_(std::move(input_));
    }
    if (!needs_end_block_) rest_->allow_missing_end_block();
    return rest_->read(out.data(), out.size());
  }

  [[noreturn]] void refuse(std::uint64_t offset, std::string_view what) const {
    refuse_stream(name_, offset, "gzip", what);
  }

  Input input_;
  std::string name_;
  std::function<std::unique_ptr<ByteSource>(Input)> open_rest_;
  std::unique_ptr<ByteSource> rest_;
  std::unique_ptr<Run> current_;
  bool needs_end_block_ = true;

  std::mutex mutex_;  // of all that follows, and of `input_`
  std::condition_variable inflated_;
  std::deque<std::unique_ptr<Run>> queue_;
  std::vector<std::unique_ptr<Run>> free_;
  std::size_t queued_ = 0;
  std::string carried_;
  std::uint64_t offset_ = 0;
  bool exhausted_ = false;
  bool ends_with_marker_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> open_bgzf(Input input,
                                      std::function<std::unique_ptr<ByteSource>(Input)> open_rest) {
  return std::make_unique<BgzfSource>(std::move(input), std::move(open_rest));
}

}  // namespace snpdex::detail
