#include "reads/lane_group.hpp"

#include <utility>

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

LaneGroup::LaneGroup(std::span<const ReadFiles> lanes, ReadOptions options) {
  options.is_only_thread = options.threads == 1;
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

bool LaneGroup::fill(const Ticket& ticket, ReadBatch& batch) {
  std::exception_ptr
      error;  // held until all its turns have passed, since other threads wait for them
  const auto attempt = [&](auto&& step) {
    try {
      if (!error) step();
    } catch (...) {
      error = std::current_exception();
    }
  };
  Lane& lane = lanes_[ticket.lane];
  if (Pieces* const pieces = lane.stream.pieces()) {
    lane.claiming.take(ticket.batch, [&] { attempt([&] { pieces->claim(); }); });
    attempt([&] { pieces->unpack(); });
  }
  bool filled = false;
  lane.reading.take(ticket.batch, [&] {
    attempt([&] { filled = !lane.ended && lane.stream.read(batch); });
    if (!filled) lane.ended = true;
  });
  lane.completing.take(ticket.batch, [&] {
    if (!lane.finished)
      attempt([&] { filled ? lane.stream.complete(batch) : lane.stream.finish(); });
    filled &= !lane.finished;
    lane.finished = !filled || error;
  });
  if (error) std::rethrow_exception(error);
  return filled;
}

}  // namespace snpdex::detail
