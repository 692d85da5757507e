#include "reads/lane_group.hpp"

#include <utility>

namespace snpdex::detail {
namespace {

template <class Step>
void attempt(LaneGroup::Ticket& ticket, Step&& step) {
  try {
    if (!ticket.error) step();
  } catch (...) {
    ticket.error = std::current_exception();
  }
}

}  // namespace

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

bool LaneGroup::Turns::is_next(std::uint64_t number) {
  const std::lock_guard lock(mutex_);
  return next_ == number;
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

bool LaneGroup::prepare(Ticket& ticket) {
  Lane& lane = lanes_[ticket.lane];
  Pieces* const pieces = lane.stream.pieces();
  if (pieces == nullptr) return true;
  lane.claiming.take(ticket.batch, [&] { attempt(ticket, [&] { pieces->claim(); }); });
  attempt(ticket, [&] { pieces->unpack(); });
  return lane.reading.is_next(ticket.batch);
}

bool LaneGroup::fill(Ticket& ticket, ReadBatch& batch) {
  Lane& lane = lanes_[ticket.lane];
  bool filled = false;
  lane.reading.take(ticket.batch, [&] {
    attempt(ticket, [&] { filled = !lane.ended && lane.stream.read(batch); });
    if (!filled) lane.ended = true;
  });
  lane.completing.take(ticket.batch, [&] {
    if (!lane.finished)
      attempt(ticket, [&] { filled ? lane.stream.complete(batch) : lane.stream.finish(); });
    filled &= !lane.finished;
    lane.finished = !filled || ticket.error;
  });
  if (ticket.error) std::rethrow_exception(std::exchange(ticket.error, nullptr));
  return filled;
}

}  // namespace snpdex::detail
