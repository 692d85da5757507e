// Several lanes that threads read at once, in an order that does not depend on the threads.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <span>

#include "reads/read_stream.hpp"
#include "snpdex/genotype.hpp"

namespace snpdex::detail {

class LaneGroup {
 public:
  struct Ticket {
    std::size_t lane = 0;
    std::uint64_t batch = 0;
  };

  LaneGroup(std::span<const ReadFiles> lanes, ReadOptions options);

  const ReadStream& stream(std::size_t lane) const { return lanes_[lane].stream; }
  /// Deals out the lanes' batches in turn, on one thread at a time. False once all have ended.
  bool next(Ticket& ticket);
  /// Must be called for every ticket. False if its lane has ended.
  bool fill(const Ticket& ticket, ReadBatch& batch);
  void read_ahead(const Ticket& ticket) { lanes_[ticket.lane].stream.read_ahead(); }

 private:
  /// Lets numbered steps run one at a time, in order.
  class Turns {
   public:
    template <class Step>
    void take(std::uint64_t number, Step&& step);

   private:
    std::mutex mutex_;
    std::condition_variable passed_;
    std::uint64_t next_ = 0;
  };

  struct Lane {
    Lane(const ReadFiles& files, const ReadOptions& options)
        : stream(files.first, files.second, options) {}

    ReadStream stream;
    Turns claiming;
    Turns reading;
    Turns completing;
    std::uint64_t dealt = 0;
    std::atomic<bool> ended = false;
    bool finished = false;
  };

  std::deque<Lane> lanes_;
  std::size_t turn_ = 0;
};

}  // namespace snpdex::detail
