// A line on the terminal that says how far a command has got.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace snpdex::detail {

/// While it lives, the line is about it. Unless the program has called `show_progress`, it does
/// nothing. Steps may nest, but all are made on one thread.
class ProgressStep {
 public:
  /// Its share done is that of the jobs of each parallel loop, or what `set_progress` says.
  explicit ProgressStep(std::string name);
  /// Its share done is that of these files' bytes, as `count_progress_bytes` is told of them.
  ProgressStep(std::string name, const std::vector<std::string>& files);
  ProgressStep(const ProgressStep&) = delete;
  ~ProgressStep();
};

// Any thread may call these.
void count_progress_bytes(std::uint64_t bytes);
/// Ignored by a step that counts bytes, and from a loop that started within another one.
void set_progress(const void* loop, std::uint64_t done, std::uint64_t total);
/// Such as a number of reads.
void set_progress_detail(std::string text);

/// For programs: draws the line if standard error is a terminal.
void show_progress();
/// Writes to standard error, in place of the line.
void print_message(const std::string& text);
/// For good, because the results are going to the terminal.
void hide_progress();

/// As in "42%, 3 min left".
std::string describe_progress(double share, double seconds);

}  // namespace snpdex::detail
