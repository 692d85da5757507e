#include "stream/raw_chunks.hpp"

#include <algorithm>
#include <utility>

#include "base/limits.hpp"
#include "stream/deflate.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kChunkBytes = RawChunks::kMaxKept + buffer_size(124);
// Enough for a lone file's block of reads, unless they compress to more than half their size.
constexpr std::size_t kChunksAhead = 12;

}  // namespace

std::span<char> RawChunks::extend(std::span<const char> kept) {
  // The last chunk is given back first, so that without reading ahead one buffer stays in cache.
  kept_.assign(kept.begin(), kept.end());
  std::unique_lock lock(queue_mutex_);
  free_.push_back(std::move(current_));
  if (ready_.empty()) {
    lock.unlock();
    fetch();
    lock.lock();
  }
  current_ = std::move(ready_.front());
  ready_.pop_front();
  bytes_given_ += current_.size;
  const auto start =
      std::copy_backward(kept_.begin(), kept_.end(), current_.bytes.begin() + kMaxKept);
  return {start, kept_.size() + current_.size};
}

void RawChunks::read_ahead() {
  if (!input_.is_regular()) return;
  for (std::size_t i = 0; i < kChunksAhead && fetch(); ++i) {
  }
}

bool RawChunks::fetch() {
  const std::lock_guard reading(input_mutex_);
  std::unique_lock lock(queue_mutex_);
  if (ready_.size() >= kChunksAhead) return false;
  Chunk chunk;
  if (!free_.empty()) {
    chunk = std::move(free_.back());
    free_.pop_back();
  }
  lock.unlock();
  chunk.bytes.resize(kMaxKept + kChunkBytes + DeflateDecoder::kInputSlack);
  chunk.size = input_.read(chunk.bytes.data() + kMaxKept, kChunkBytes);
  lock.lock();
  ready_.push_back(std::move(chunk));
  return true;
}

}  // namespace snpdex::detail
