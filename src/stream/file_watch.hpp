// Noticing that a mapped file was written over, as by cp, or was lost by a network file system.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>

namespace snpdex::detail {

class FileWatch {
 public:
  /// The file's bytes from `begin` to `end` must differ whenever any that are in use do.
  FileWatch(int fd, std::uint64_t begin, std::uint64_t end, const std::string& name);
  FileWatch(const FileWatch&) = delete;
  ~FileWatch();

  /// Throws if the file has changed, and so anything read from it may be wrong.
  void check() const;
  static void check_all();

  /// The message for a watched file that has changed, or null. Safe in a signal handler.
  static const char* find_changed();
  /// The same for a file whose watch has ended. Any error since is probably its effect.
  static std::string changed_earlier();

 private:
  std::uint64_t fingerprint() const;

  int fd_;
  std::uint64_t begin_;
  std::uint64_t end_;
  std::uint64_t expected_;
  std::string message_;
  std::atomic<FileWatch*> next_ = nullptr;
};

}  // namespace snpdex::detail
