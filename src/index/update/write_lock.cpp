#include "index/update/write_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include "base/text.hpp"
#include "stream/input.hpp"

namespace snpdex::detail {
namespace {

bool is_same_file(const struct stat& a, const struct stat& b) {
  return a.st_ino == b.st_ino && a.st_dev == b.st_dev;
}

}  // namespace

/// A waiter finds the name given to a new file when its turn comes, and starts again on that one.
WriteLock::WriteLock(std::string path, const std::function<void()>& on_wait)
    : path_(std::move(path)) {
  while (is_regular_file(path_)) {
    fd_ = Descriptor(open(path_.c_str(), O_RDWR | O_CLOEXEC));  // NFS locks only writable files
    if (!fd_) fd_ = Descriptor(open(path_.c_str(), O_RDONLY | O_CLOEXEC));
    if (!fd_) fail_errno(path_, "open");
    if (flock(fd_.get(), LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK) return;
      if (on_wait) on_wait();
      if (flock(fd_.get(), LOCK_EX) != 0) fail_errno(path_, "lock against other updates");
    }
    if ((locked_ = is_unchanged())) return;
  }
}

int WriteLock::for_appending(int open_file) const {
  struct stat held {};
  struct stat other {};
  const bool same = locked_ && fstat(fd_.get(), &held) == 0 && fstat(open_file, &other) == 0 &&
                    is_same_file(held, other);
  return same && held.st_nlink == 1 && (fcntl(fd_.get(), F_GETFL) & O_ACCMODE) == O_RDWR ? fd_.get()
                                                                                         : -1;
}

bool WriteLock::is_unchanged() const {
  struct stat held {};
  struct stat named {};
  return fstat(fd_.get(), &held) == 0 && stat(path_.c_str(), &named) == 0 &&
         is_same_file(held, named);
}

void WriteLock::check_unchanged() const {
  if (fd_ && !is_unchanged()) {
    fail(path_,
         ": was replaced while this update ran, which therefore wrote nothing. Run it again.");
  }
}

}  // namespace snpdex::detail
