#include "base/progress.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <filesystem>
#include <mutex>
#include <thread>
#include <tuple>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

using ProgressClock = std::chrono::steady_clock;

class ProgressLine {
 public:
  struct Step {
    std::string name;
    bool counts_bytes;
    std::uint64_t total;
    std::uint64_t done = 0;
    const void* loop = nullptr;
    std::string detail{};
    ProgressClock::time_point start = ProgressClock::now();
  };

  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ~ProgressLine() {
    change([&] { is_on = false, clear(); });
    woken_.notify_all();
    if (painter_.joinable()) painter_.join();
  }

  void start() {
    is_on = true;
    painter_ = std::thread([this] {
      std::unique_lock lock(mutex_);
      while (!woken_.wait_for(lock, std::chrono::milliseconds(200), [&] { return !is_on; })) draw();
    });
  }
  /// Runs `action` under the lock, if the line is on.
  template <class Action>
  bool change(Action&& action) {
    if (!is_on) return false;
    const std::lock_guard lock(mutex_);
    action();
    return true;
  }
  void clear() {
    if (std::exchange(is_drawn_, false)) std::fputs("\r\033[K", stderr);
  }
  void draw() {
    if (steps.empty()) return clear();
    const Step& step = steps.back();
    std::string text = concat("snpdex: ", percent_encode(step.name));
    if (!step.detail.empty()) append(text, ": ", step.detail);
    if (step.total > 0 && step.done > 0) {
      append(text, ": ",
             describe_progress(
                 static_cast<double>(step.done) / static_cast<double>(step.total),
                 std::chrono::duration<double>(ProgressClock::now() - step.start).count()));
    }
    // A line that wraps cannot be rewritten.
    if (winsize size{}; ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 &&
                        text.size() >= size.ws_col)
      text.erase(0, text.size() + 1 - size.ws_col);
    is_drawn_ = true;
    std::fputs(("\r\033[K" + text).c_str(), stderr);
  }

  std::atomic<bool> is_on = false;
  std::vector<Step> steps;

 private:
  std::mutex mutex_;
  std::condition_variable woken_;
  std::thread painter_;
  bool is_drawn_ = false;
};

ProgressLine progress_line;

/// 0 if one is a pipe.
std::uint64_t size_of_files(const std::vector<std::string>& files) {
  std::uint64_t total = 0;
  for (const std::string& file : files) {
    std::error_code error;
    total += file.empty() ? 0 : std::filesystem::file_size(file, error);
    if (error) return 0;
  }
  return total;
}

}  // namespace

ProgressStep::ProgressStep(std::string name) {
  progress_line.change([&] { progress_line.steps.push_back({std::move(name), false, 0}); });
}

ProgressStep::ProgressStep(std::string name, const std::vector<std::string>& files) {
  progress_line.change([&] {
    progress_line.steps.push_back({std::move(name), true, size_of_files(files)});
  });
}

ProgressStep::~ProgressStep() {
  progress_line.change([] { progress_line.steps.pop_back(), progress_line.clear(); });
}

void count_progress_bytes(std::uint64_t bytes) {
  progress_line.change([&] {
    if (!progress_line.steps.empty() && progress_line.steps.back().counts_bytes)
      progress_line.steps.back().done += bytes;
  });
}

void set_progress(const void* loop, std::uint64_t done, std::uint64_t total) {
  progress_line.change([&] {
    if (progress_line.steps.empty()) return;
    ProgressLine::Step& step = progress_line.steps.back();
    if (step.counts_bytes || (step.loop != loop && (step.loop != nullptr || done > 0))) return;
    if (step.loop == nullptr) step.start = ProgressClock::now();
    std::tie(step.loop, step.done, step.total) =
        std::tuple(done < total ? loop : nullptr, done < total ? done : 0, total);
  });
}

void set_progress_detail(std::string text) {
  progress_line.change([&] {
    if (progress_line.steps.empty()) return;
    if (std::exchange(progress_line.steps.back().detail, std::move(text)).empty())
      progress_line.draw();
  });
}

void show_progress() {
  if (isatty(STDERR_FILENO) != 0) progress_line.start();
}

void print_message(const std::string& text) {
  const auto print = [&] { std::fputs(text.c_str(), stderr); };
  if (!progress_line.change([&] { progress_line.clear(), print(); })) print();
}

void hide_progress() {
  progress_line.change([] { progress_line.is_on = false, progress_line.clear(); });
}

std::string describe_progress(double share, double seconds) {
  share = std::min(share, 0.99);
  std::string text = concat(static_cast<int>(100 * share), '%');
  if (seconds < 1 || share < 0.01) return text;
  const auto left = static_cast<int>(seconds * (1 - share) / share) + 1;
  if (left < 100) return concat(text, ", ", left, " s left");
  return left < 6000 ? concat(text, ", ", (left + 30) / 60, " min left")
                     : concat(text, ", ", fixed(left / 3600.0, 1), " h left");
}

}  // namespace snpdex::detail
