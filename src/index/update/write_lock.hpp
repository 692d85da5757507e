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
  /// A descriptor for changing that open file in place. Negative unless it is the locked one, may
  /// be written, and has no other name whose owner expects it to stay as it is.
  int for_appending(int open_file) const;

 private:
  bool is_unchanged() const;

  std::string path_;
  Descriptor fd_;
  bool locked_ = false;
};

}  // namespace snpdex::detail
