#include "stream/file_watch.hpp"

#include <unistd.h>

#include <array>
#include <mutex>

#include "base/checksum.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

struct Watches {
  std::mutex mutex;
  std::atomic<FileWatch*> first = nullptr;
  std::string changed;
};

Watches& watches() {
  static Watches all;
  return all;
}

}  // namespace

FileWatch::FileWatch(int fd, std::uint64_t begin, std::uint64_t end, const std::string& name)
    : fd_(fd),
      begin_(begin),
      end_(end),
      expected_(fingerprint()),
      message_(name +
               ": changed or became unreadable while it was in use. Run again. To replace a file "
               "that jobs are reading, copy beside it and then use mv.") {
  const std::scoped_lock lock(watches().mutex);
  next_ = watches().first.load();
  watches().first = this;
}

FileWatch::~FileWatch() {
  const std::scoped_lock lock(watches().mutex);
  std::atomic<FileWatch*>* link = &watches().first;
  while (*link != this) link = &link->load()->next_;
  *link = next_.load();
  if (fingerprint() != expected_) watches().changed = std::move(message_);
}

std::uint64_t FileWatch::fingerprint() const {
  std::array<char, 32768> buffer;
  std::uint64_t sum = 0;
  for (std::uint64_t at = begin_; at < end_; at += buffer.size()) {
    const std::size_t size = std::min<std::uint64_t>(buffer.size(), end_ - at);
    if (pread(fd_, buffer.data(), size, static_cast<off_t>(at)) != static_cast<ssize_t>(size))
      return 0;
    sum = checksum({buffer.data(), size}, sum);
  }
  return sum;
}

void FileWatch::check() const {
  if (fingerprint() != expected_) fail(message_);
}

void FileWatch::check_all() {
  const std::scoped_lock lock(watches().mutex);
  if (const char* const message = find_changed()) fail(message);
  if (!watches().changed.empty()) fail(watches().changed);
}

const char* FileWatch::find_changed() {
  for (const FileWatch* watch = watches().first; watch != nullptr; watch = watch->next_) {
    if (watch->fingerprint() != watch->expected_) return watch->message_.c_str();
  }
  return nullptr;
}

std::string FileWatch::changed_earlier() {
  const std::scoped_lock lock(watches().mutex);
  return watches().changed;
}

}  // namespace snpdex::detail
