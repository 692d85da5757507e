#include "base/pipeline.hpp"

#include <sched.h>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace snpdex::detail {

int thread_count(int requested, int most) {
  if (requested < 0 || requested > kMaxThreads) {
    throw UsageError(concat("the number of threads must be at most ", kMaxThreads));
  }
  if (requested > 0) return requested;
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return std::clamp(CPU_COUNT(&allowed), 1, most);
  }
#endif
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, most);
}

void parallel_for(int threads, std::size_t count, const std::function<void(std::size_t)>& work) {
  parallel_in_order<char>(
      threads, count, [&](std::size_t i, char&) { work(i); }, [](char&) {});
}

}  // namespace snpdex::detail
