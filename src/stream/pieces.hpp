// Reading one file on several threads, a piece to a batch.
#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace snpdex::detail {

/// One thread takes a piece from the file to the tallies, so that its bytes stay in one core's
/// cache. Where pieces end depends on the file alone.
class Pieces {
 public:
  virtual ~Pieces() = default;

  /// Gives this thread the next piece. One thread at a time.
  virtual void claim() = 0;
  /// Decompresses the piece that this thread claimed last, on any number of threads at once.
  virtual void unpack() = 0;
};

/// The pieces that are claimed, in order. A used one is reused, by the same thread where possible,
/// so there are only as many as were ever held at once.
template <class Piece>
class HeldPieces {
 public:
  Piece& add() {
    const std::lock_guard lock(mutex_);
    if (free_.empty()) free_.push_back({std::make_unique<Piece>(), {}});
    const auto mine = std::find_if(free_.rbegin(), free_.rend(), is_mine);
    if (mine != free_.rend()) std::swap(*mine, free_.back());
    claimed_.push_back({std::move(free_.back().piece), std::this_thread::get_id()});
    free_.pop_back();
    return *claimed_.back().piece;
  }
  Piece& my_last() {
    const std::lock_guard lock(mutex_);
    return *std::find_if(claimed_.rbegin(), claimed_.rend(), is_mine)->piece;
  }
  std::size_t size() {
    const std::lock_guard lock(mutex_);
    return claimed_.size();
  }

  Piece& first() {
    const std::lock_guard lock(mutex_);
    return *claimed_.front().piece;
  }
  void release_first() {
    const std::lock_guard lock(mutex_);
    free_.push_back(std::move(claimed_.front()));
    claimed_.pop_front();
  }

 private:
  struct Held {
    std::unique_ptr<Piece> piece;
    std::thread::id thread;
  };
  static bool is_mine(const Held& held) { return held.thread == std::this_thread::get_id(); }

  std::mutex mutex_;
  std::deque<Held> claimed_;
  std::vector<Held> free_;
};

}  // namespace snpdex::detail
