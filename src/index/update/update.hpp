// Changing an index. A small change to a cuckoo index is appended to its file; otherwise a new file
// replaces the old in one step. Readers carry on undisturbed, and writers of one path take turns.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "index/build/build.hpp"

namespace snpdex::detail {

struct UpdateOptions : SourceOptions {
  std::string index;
  std::string output;     ///< May be `index`.
  std::string reference;  ///< Needed for `add` if the index was built with one.
  std::vector<std::string> add;
  std::vector<std::string> remove;  ///< Variants, or lists of IDs. Applied before `add`.
  std::function<void()> on_wait;    ///< Called if another update holds the index.
  /// Changes are folded in when they pass this share of the file. Writing it whole then costs a
  /// fixed multiple of what the updates since the last time have written.
  double most_appended = 0.125;
};

BuildReport update_index(const UpdateOptions& options);

/// Writes the same index whole, with FKS tables. Returns the kind that it had.
TableKind freeze_index(const std::string& index, const std::string& output, int threads = 1);

}  // namespace snpdex::detail
