// One object for each thread that asks, for as long as their owner lives.
#pragma once

#include <map>
#include <mutex>
#include <thread>

namespace snpdex::detail {

template <class T>
class PerThread {
 public:
  T& mine() {
    const std::lock_guard lock(mutex_);
    return all_[std::this_thread::get_id()];
  }

 private:
  std::mutex mutex_;
  std::map<std::thread::id, T> all_;
};

}  // namespace snpdex::detail
