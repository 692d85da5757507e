// What a command gets from its caller: threads, a place for its messages, and a way to be stopped.
#pragma once

#include <functional>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

namespace snpdex::detail {

/// Named numbers, for programs that should not have to read the text.
using Figures = std::vector<std::pair<std::string, double>>;

struct Message {
  std::string kind;  ///< The same for all messages of one cause, as in "damaged_reads".
  std::string text;
  Figures figures{};
  std::string sample{};  ///< Empty unless it is about one of several.
  bool is_warning = true;

  bool operator==(const Message&) const = default;
};
using Warn = std::function<void(const Message&)>;

struct Context {
  int threads = 0;    ///< 0 for as many as there are CPUs, up to 8.
  Warn on_message{};  ///< Called on any thread, but one at a time.
  std::stop_token stop{};
  /// Where a command's main output goes if its options name no file. If this is empty too, a
  /// command that can keeps its rows in its result.
  std::string default_output{};

  void warn(const Message& message) const {
    if (on_message) on_message(message);
  }
  void warn_all(const std::vector<Message>& messages) const {
    for (const Message& message : messages) warn(message);
  }
  void note(std::string kind, std::string text, Figures figures = {}) const {
    warn({std::move(kind), std::move(text), std::move(figures), {}, false});
  }
};

/// Not an Error, so that nothing takes it for the fault of one input and goes on to the next.
struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("cancelled") {}
};

/// While it lives, this thread and the pipelines that it starts heed the token.
class CancelScope {
 public:
  explicit CancelScope(const std::stop_token* token) : outer_(std::exchange(current, token)) {}
  CancelScope(const CancelScope&) = delete;
  ~CancelScope() { current = outer_; }

  static inline thread_local const std::stop_token* current = nullptr;

 private:
  const std::stop_token* outer_;
};

/// Called for each job of a pipeline and each block of a file.
inline void check_cancelled() {
  if (CancelScope::current != nullptr && CancelScope::current->stop_requested()) throw Cancelled();
}

}  // namespace snpdex::detail
