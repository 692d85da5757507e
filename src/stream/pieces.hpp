// Reading one file on several threads, a piece to a batch.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <mutex>
#include <thread>

namespace snpdex::detail {

/// One thread takes a piece from the file to the tallies, so that its bytes stay in one core's
/// cache. Where pieces end depends on the file alone.
class Pieces {
 public:
  virtual ~Pieces() = default;

  /// Gives this thread the next piece, of two at most. One thread at a time.
  virtual void claim() = 0;
  /// Decompresses the piece that this thread claimed last, on any number of threads at once.
  virtual void unpack() = 0;
};

/// Each thread's pieces, which are reused.
template <class Piece>
class HeldPieces {
 public:
  Piece& add() {
    Held& held = mine();
    held.last = held.count > 0 ? 1 - held.last : 0;
    held.count = std::min(held.count + 1, 2);  // none is taken after the end of the file
    std::unique_ptr<Piece>& piece = held.pieces[held.last];
    if (!piece) piece = std::make_unique<Piece>();
    return *piece;
  }
  Piece& last() {
    Held& held = mine();
    return *held.pieces[held.last];
  }
  /// Valid until the next `add`.
  Piece& take_first() {
    Held& held = mine();
    return *held.pieces[--held.count > 0 ? 1 - held.last : held.last];
  }

 private:
  struct Held {
    std::array<std::unique_ptr<Piece>, 2> pieces;
    int count = 0;
    int last = 0;
  };

  Held& mine() {
    const std::lock_guard lock(mutex_);
    return threads_[std::this_thread::get_id()];
  }

  std::mutex mutex_;
  std::map<std::thread::id, Held> threads_;
};

}  // namespace snpdex::detail
