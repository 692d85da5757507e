// Changing an index. The new file replaces the old in one step, so that readers of the old one
// carry on undisturbed; writers of one path take turns.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "index/build/build.hpp"

namespace snpdex::detail {

struct UpdateOptions : SourceOptions {
  std::string index;
  std::string output;     ///< May be `index`.
  std::string reference;  ///< Needed if the index was built with one.
  std::vector<std::string> add;
  std::vector<std::string> remove;  ///< Variants, or lists of IDs. Applied before `add`.
  std::function<void()> on_wait;    ///< Called if another update holds the index.
};

BuildReport update_index(const UpdateOptions& options);

/// Writes the same index with FKS tables. Returns the kind that it had.
TableKind freeze_index(const std::string& index, const std::string& output, int threads = 1);

}  // namespace snpdex::detail
