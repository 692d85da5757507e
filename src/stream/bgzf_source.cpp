#include "stream/bgzf_source.hpp"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <span>
#include <vector>

#include "stream/bgzf_runs.hpp"

namespace snpdex::detail {
namespace {

// A run of blocks is one thread's piece of work, and fits in its cache.
constexpr std::size_t kRunRaw = 2 * BgzfRun::kMaxBlock;
constexpr std::size_t kRunText = 6 * BgzfRun::kMaxBlock;
// More than the largest single read.
constexpr std::size_t kBytesAhead = std::size_t{4} << 20;

struct Run : BgzfRun {
  Run() : BgzfRun(kRunRaw, kRunText) {}
  bool done = false;
};

class BgzfSource final : public ByteSource {
 public:
  explicit BgzfSource(Input input) : runs_(std::move(input)) {}

  void allow_missing_end_block() override { runs_.allow_missing_end_block(); }

  void read_ahead() override {
    for (Lock lock(mutex_); queued_ < kBytesAhead && produce(lock, nullptr);) {
    }
  }

  std::size_t read(char* buffer, std::size_t size) override {
    std::span<char> out(buffer, size);
    while (!out.empty() && ((current_ && !current_->unread.empty()) || advance(out))) {
      const std::size_t copied = std::min(current_->unread.size(), out.size());
      std::copy_n(current_->unread.begin(), copied, out.begin());
      current_->unread = current_->unread.subspan(copied);
      out = out.subspan(copied);
    }
    if (!out.empty()) out = out.subspan(runs_.read_rest(out));
    return size - out.size();
  }

 private:
  using Lock = std::unique_lock<std::mutex>;

  /// Reads the next run and queues it. Null at the end of the blocks.
  Run* fetch() {
    if (free_.empty()) free_.push_back(std::make_unique<Run>());
    Run& run = *free_.back();
    if (!runs_.fetch(run)) return nullptr;
    run.done = false;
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
    runs_.check(*current_);
    return true;
  }

  std::unique_ptr<Run> current_;

  std::mutex mutex_;  // of all that follows
  BgzfRuns runs_;
  std::condition_variable inflated_;
  std::deque<std::unique_ptr<Run>> queue_;
  std::vector<std::unique_ptr<Run>> free_;
  std::size_t queued_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> open_bgzf(Input input) {
  return std::make_unique<BgzfSource>(std::move(input));
}

}  // namespace snpdex::detail
