// The one read → work → write loop that every command runs on.
#pragma once

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "base/context.hpp"
#include "base/progress.hpp"

namespace snpdex::detail {

/// `requested`, or if that is 0, the CPUs that this process may use, up to `most`.
int thread_count(int requested, int most = 8);

/// All stages but `work` see the jobs one at a time and in order. Jobs are reused.
template <class Job>
struct Stages {
  std::function<bool(Job&)> read;              ///< Returns false, with no job, at the end.
  std::function<void(Job&, int thread)> work;  ///< Runs on several jobs at once.
  std::function<void(Job&)> write{};           ///< Optional.
  /// Optional, and asked after each `write`: how many jobs are worth having under way at once.
  std::function<std::size_t()> worth_reading{};
};

/// One thread takes a job through all stages up to `work`, so its data stay in one core's cache.
/// Handing jobs from a reading thread to others is far slower between distant cores.
/// `work` runs for every job that was read, so it may wait for earlier jobs.
/// If jobs throw, the earliest job's exception is rethrown, whatever the thread count.
template <class Job>
class Pipeline {
 public:
  static void run(int threads, const Stages<Job>& stages) {
    Pipeline pipeline(threads, stages);
    {
      std::vector<std::jthread> others;
      for (int i = 1; i < threads; ++i) others.emplace_back([&, i] { pipeline.serve(i); });
      pipeline.serve(0);
    }
    if (pipeline.error_) std::rethrow_exception(pipeline.error_);
  }

 private:
  using Lock = std::unique_lock<std::mutex>;
  struct Ticket {
    std::uint64_t number;
    Job* job;
  };

  Pipeline(int threads, const Stages<Job>& stages) : stages_(stages), jobs_(2 * threads) {
    for (Job& job : jobs_) free_.push_back(&job);
  }

  bool can_read() const {
    return !reading_ && !ended_ && !free_.empty() && next_read_ - next_write_ < most_under_way_;
  }

  void serve(int thread) {
    const CancelScope scope(stop_);
    Lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return ended_ || can_read(); });
      if (ended_) return;
      const Ticket ticket{next_read_++, free_.back()};
      free_.pop_back();
      bool got = false;
      reading_ = true;
      attempt(lock, ticket, [&] { check_cancelled(), got = stages_.read(*ticket.job); });
      reading_ = false;
      ended_ |= !got;
      ended_ ? changed_.notify_all() : changed_.notify_one();
      if (got) finish(lock, ticket, thread);
    }
  }

  void finish(Lock& lock, Ticket ticket, int thread) {
    attempt(lock, ticket, [&] { stages_.work(*ticket.job, thread); });
    done_.emplace(ticket.number, ticket.job);
    while (auto next = done_.extract(next_write_)) {
      if (stages_.write && next.key() < failed_) {
        attempt(lock, {next.key(), next.mapped()}, [&] { stages_.write(*next.mapped()); });
      }
      if (stages_.worth_reading)
        most_under_way_ = std::max<std::size_t>(stages_.worth_reading(), 1);
      ++next_write_;
      free_.push_back(next.mapped());
      if (can_read()) changed_.notify_one();
    }
  }

  /// Runs a stage without the lock, and keeps the exception of the earliest job.
  template <class Stage>
  void attempt(Lock& lock, Ticket ticket, Stage&& stage) {
    std::exception_ptr error;
    lock.unlock();
    try {
      stage();
    } catch (...) {
      error = std::current_exception();
    }
    lock.lock();
    if (error && ticket.number < failed_) {
      failed_ = ticket.number;
      error_ = error;
      ended_ = true;
      changed_.notify_all();
    }
  }

  const Stages<Job>& stages_;
  const std::stop_token* stop_ = CancelScope::current;
  std::vector<Job> jobs_;
  std::mutex mutex_;
  std::condition_variable changed_;

  std::vector<Job*> free_;
  std::map<std::uint64_t, Job*> done_;
  std::uint64_t next_read_ = 0;

  std::uint64_t next_write_ = 0;
  std::size_t most_under_way_ = SIZE_MAX;
  std::uint64_t failed_ = UINT64_MAX;
  bool reading_ = false;
  bool ended_ = false;
  std::exception_ptr error_;
};

/// Calls `work(i, result)` for each i below `count` on several threads, and then `write(result)`
/// in the order of i. `work` may take the thread's number too. Results are reused, not cleared.
template <class Result, class Work, class Write>
void parallel_in_order(int threads, std::size_t count, Work&& work, Write&& write) {
  using Job = std::pair<std::size_t, Result>;
  std::size_t next = 0;
  const auto run = [&](Job& job, [[maybe_unused]] int thread) {
    if constexpr (std::is_invocable_v<Work, std::size_t, Result&, int>) {
      work(job.first, job.second, thread);
    } else {
      work(job.first, job.second);
    }
  };
  threads = static_cast<int>(std::clamp<std::size_t>(count, 1, threads));
  set_progress(&next, 0, count);
  Pipeline<Job>::run(threads, {.read = [&](Job& job) { return (job.first = next++) < count; },
                               .work = run,
                               .write =
                                   [&](Job& job) {
                                     write(job.second);
                                     set_progress(&next, job.first + 1, count);
                                   }});
}

/// Calls `work(i)` for each i below `count`, on several threads.
void parallel_for(int threads, std::size_t count, const std::function<void(std::size_t)>& work);

}  // namespace snpdex::detail
