#include "reads/lane_group.hpp"

namespace snpdex::detail {

template <class Step>
void LaneGroup::Turns::take(std::uint64_t number, Step&& step) {
  std::unique_lock lock(mutex_);
  passed_.wait(lock, [&] { return next_ == number; });
  lock.unlock();
  step();
  lock.lock();
  ++next_;
  lock.unlock();
  passed_.notify_all();
}

bool LaneGroup::Turns::is_kept_waiting(std::uint64_t number) {
  constexpr std::chrono::microseconds kMoment{150};  // in which a reader uses about one BGZF run
  std::unique_lock lock(mutex_);
  passed_.wait(lock, [&] { return next_ + 1 >= number; });
  return !passed_.wait_for(lock, kMoment, [&] { return next_ == number; });
}

LaneGroup::LaneGroup(std::span<const ReadFiles> lanes, ReadOptions options) {
  options.threads = (options.threads - 1) / static_cast<int>(lanes.size()) + 1;
  for (const ReadFiles& files : lanes) lanes_.emplace_back(files, options);
}

bool LaneGroup::next(Ticket& ticket) {
  for (std::size_t tried = 0; tried < lanes_.size(); ++tried) {
    ticket.lane = turn_++ % lanes_.size();
    if (lanes_[ticket.lane].ended) continue;
    ticket.batch = lanes_[ticket.lane].dealt++;
    return true;
  }
  return false;
}

bool LaneGroup::fill(Ticket ticket, ReadBatch& batch) {
  Lane& lane = lanes_[ticket.lane];
  bool filled = false;
  std::exception_ptr error;  // held until both turns have passed, since other threads wait for them
  try {
    // The reading thread empties the queue of inflated blocks, and this one has time to refill it.
    // A wait much longer than a batch takes is for a slow pipe or disk.
    constexpr int kMostRefills = 16;
    for (int left = lane.stream.reads_slowly() ? kMostRefills : 0;
         left > 0 && lane.reading.is_kept_waiting(ticket.batch); --left)
      lane.stream.read_ahead();
  } catch (...) {
    error = std::current_exception();
  }
  lane.reading.take(ticket.batch, [&] {
    try {
      filled = !error && !lane.ended && lane.stream.read(batch);
    } catch (...) {
      error = std::current_exception();
    }
    if (!filled) lane.ended = true;
  });
  lane.completing.take(ticket.batch, [&] {
    try {
      if (!lane.finished && !error) filled ? lane.stream.complete(batch) : lane.stream.finish();
    } catch (...) {
      error = std::current_exception();
    }
    filled &= !lane.finished;
    lane.finished = !filled || error;
  });
  if (error) std::rethrow_exception(error);
  return filled;
}

}  // namespace snpdex::detail
