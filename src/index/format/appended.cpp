#include "index/format/appended.hpp"

#include <unistd.h>

#include "base/checksum.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kLinkMagic = "\x89SNPCHG\n";
constexpr unsigned kEndBits = 44;

struct Link {
  std::uint64_t base_size;
  std::uint64_t changes_offset;
  std::uint64_t checksum;  // of the two fields above
  char magic[8];

  std::uint64_t expected_checksum() const {
    return detail::checksum({reinterpret_cast<const char*>(this), offsetof(Link, checksum)});
  }
};

/// The end, under a checksum of it.
std::uint64_t commit_word(std::uint64_t end) {
  return checksum(bytes_of(std::span(&end, 1))) << kEndBits | end;
}

template <class T>
T read_raw(int fd, std::uint64_t offset, const std::string& name) {
  T value{};
  read_exactly(fd, offset, {reinterpret_cast<char*>(&value), sizeof value}, name);
  return value;
}

/// An update may be writing, so the word and the size are read until they hold still.
std::uint64_t committed_end(int fd, const std::string& name) {
  const auto state = [&] {
    return std::array{file_size(fd, name), read_raw<std::uint64_t>(fd, kCommitWordOffset, name),
                      file_size(fd, name)};
  };
  for (auto last = state();;) {
    const auto now = state();
    const auto [size_before, word, size] = now;
    const std::uint64_t end = word & ((std::uint64_t{1} << kEndBits) - 1);
    if (word != 0 && word == commit_word(end) && end <= size) return end;
    if (std::exchange(last, now) != now || size_before != size) continue;
    if (word == 0) return size;
    if (word != commit_word(end)) fail_damaged(name, "its header has the wrong checksum");
    fail(name, ": the file is truncated. Copy it or make it again.");
  }
}

/// What follows a file's first `end` bytes.
std::array<std::string, 2> around_changes(std::uint64_t base_size, std::uint64_t end) {
  Link link{base_size, end + -end % kSectionAlignment, 0, {}};
  link.checksum = link.expected_checksum();
  kLinkMagic.copy(link.magic, sizeof link.magic);
  return {std::string(link.changes_offset - end, '\0'), std::string(bytes_of(std::span(&link, 1)))};
}

bool write_at(int fd, std::uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = pwrite(fd, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return false;
    bytes.remove_prefix(written);
    offset += written;
  }
  return true;
}

bool is_on_disk(int fd) { return fsync(fd) == 0 || errno == EINVAL; }

}  // namespace

IndexParts find_parts(int fd, const std::string& name) {
  const std::uint64_t size = file_size(fd, name);
  if (size < 2 * kSectionAlignment ||
      read_raw<std::uint32_t>(fd, kIndexMagic.size(), name) - kFirstAppendable >
          kIndexFile.version - kFirstAppendable)
    return {{0, size}, {}, size};
  const std::uint64_t end = committed_end(fd, name);
  const auto link = end > sizeof(Link) ? read_raw<Link>(fd, end - sizeof(Link), name) : Link{};
  if (std::string_view(link.magic, sizeof link.magic) != kLinkMagic) return {{0, end}, {}, end};
  if (link.checksum != link.expected_checksum() || link.base_size > link.changes_offset ||
      link.changes_offset >= end - sizeof link || link.changes_offset % kSectionAlignment != 0) {
    fail_damaged(name, "the link to its changes does not fit it");
  }
  return {{0, link.base_size}, {link.changes_offset, end - sizeof link - link.changes_offset}, end};
}

void append_changes(int fd, const std::string& name, std::string_view changes) {
  const IndexParts parts = find_parts(fd, name);
  const auto old_word = read_raw<std::uint64_t>(fd, kCommitWordOffset, name);
  const auto set_word = [&](std::uint64_t word) {
    return write_at(fd, kCommitWordOffset, bytes_of(std::span(&word, 1))) && is_on_disk(fd);
  };
  const auto cut_at = [&](std::uint64_t end) {
    return ftruncate(fd, static_cast<off_t>(end)) == 0;
  };
  const auto [padding, link] = around_changes(parts.base.size, parts.end);
  std::uint64_t end = parts.end;
  const auto add = [&](std::string_view bytes) {
    return write_at(fd, std::exchange(end, end + bytes.size()), bytes);
  };
  const bool written = (old_word != 0 || set_word(commit_word(parts.end))) && add(padding) &&
                       add(changes) && add(link) && cut_at(end) && is_on_disk(fd);
  if (written && set_word(commit_word(end))) return;
  const int cause = errno;
  if (written) {
    set_word(commit_word(parts.end));  // a reader may have mapped the new bytes, so they stay
  } else if (cut_at(parts.end) && is_on_disk(fd)) {
    set_word(old_word);
  }
  errno = cause;
  fail_errno(name, "write");
}

void write_with_changes(OutputFile& out, std::string_view base, std::string_view changes) {
  const auto [padding, link] = around_changes(base.size(), base.size());
  const std::uint64_t word =
      commit_word(base.size() + padding.size() + changes.size() + link.size());
  for (const std::string_view part :
       {base.substr(0, kCommitWordOffset), bytes_of(std::span(&word, 1)),
        base.substr(kCommitWordOffset + sizeof word), std::string_view(padding), changes,
        std::string_view(link)})
    out.write(part);
}

}  // namespace snpdex::detail
