// A file's compressed bytes for a decoder, which another thread can fetch ahead of need.
#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <span>
#include <vector>

#include "stream/input.hpp"

namespace snpdex::detail {

/// The chunks are the same whether or not they were read ahead, and so are the decoder's errors.
class RawChunks {
 public:
  static constexpr std::size_t kMaxKept = 4096;

  explicit RawChunks(Input input) : input_(std::move(input)), bytes_given_(input_.tell()) {}

  const std::string& name() const { return input_.name(); }
  std::uint64_t bytes_given() const { return bytes_given_; }

  /// The next chunk, after `kept`: up to kMaxKept bytes from the end of the last one.
  std::span<char> extend(std::span<const char> kept);
  /// Safe on several threads, and beside `extend`.
  void read_ahead();

 private:
  struct Chunk {
    std::vector<char> bytes;  // kMaxKept spare ones, and then the file's
    std::size_t size = 0;
  };

  /// Queues one more chunk, which is empty at the end of the file. False if enough are queued.
  bool fetch();

  Input input_;
  std::mutex input_mutex_;  // held from reading a chunk until it is queued, which keeps their order
  std::mutex queue_mutex_;  // of the next two; never held while reading
  std::deque<Chunk> ready_;
  std::vector<Chunk> free_;
  Chunk current_;
  std::vector<char> kept_;
  std::uint64_t bytes_given_;
};

}  // namespace snpdex::detail
