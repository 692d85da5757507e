// Making writers of one path take turns.
#pragma once

#include <sys/stat.h>

#include <functional>
#include <string>

#include "stream/output.hpp"

namespace snpdex::detail {

/// Holds `flock` on the file that has this name, if any. Where the file system has no locks,
/// writers go ahead, and the one that comes second finds out in `check_unchanged`.
class WriteLock {
 public:
  WriteLock(std::string path, const std::function<void()>& on_wait);
  /// Throws if another writer has replaced the file.
  void check_unchanged() const;

 private:
  bool is_unchanged() const;

  std::string path_;
  Descriptor fd_;
};

}  // namespace snpdex::detail
