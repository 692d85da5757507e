#include "index/format/mapping.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/text.hpp"
#include "stream/output.hpp"

namespace snpdex::detail {
namespace {

std::size_t memory_page() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

std::size_t page_faults() {
  rusage usage{};
#ifdef RUSAGE_THREAD
  getrusage(RUSAGE_THREAD, &usage);
#endif
  return usage.ru_minflt + usage.ru_majflt;
}

}  // namespace

Mapping::Mapping(int fd, Extent extent, const std::string& name) : Mapping() {
  skipped_ = extent.offset % memory_page();
  const std::size_t size = skipped_ + extent.size;
  start_ = extent.offset - skipped_;
  const auto start = static_cast<off_t>(start_);
  // Some cluster and FUSE file systems refuse a shared mapping, and some any.
  void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, fd, start);
  if (memory == MAP_FAILED)
    memory = mmap(nullptr, size, PROT_READ, MAP_PRIVATE | MAP_NORESERVE, fd, start);
  is_copy_ = memory == MAP_FAILED;
  if (is_copy_)
    memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) fail_errno(name, "map into memory");
  all_ = {static_cast<const char*>(memory), size};
  if (is_copy_) read_exactly(fd, start, {static_cast<char*>(memory), size}, name);
}

Mapping::~Mapping() {
  if (!all_.empty()) munmap(const_cast<char*>(all_.data()), all_.size());
}

/// Reading both halves of a huge page takes one fault, and two if it is made of small pages. A
/// system that counts no faults has no huge pages here.
bool Mapping::is_huge([[maybe_unused]] std::string_view bytes) const {
#ifdef MADV_HUGEPAGE
  if (is_copy_ || madvise(const_cast<char*>(all_.data()), all_.size(), MADV_HUGEPAGE) != 0)
    return false;
  const std::size_t pages = bytes.size() / kHugePage;
  release(bytes);
  const std::size_t before = page_faults();
  for (std::size_t at = 0; at < pages * kHugePage; at += kHugePage / 2)
    static_cast<void>(*static_cast<const volatile char*>(&bytes[at]));
  const std::size_t faults = page_faults() - before;
  return faults > 0 && faults <= pages + pages / 4;
#else
  return false;
#endif
}

bool Mapping::has_huge_pages() const { return is_huge(all_); }

void Mapping::prefer_huge_pages([[maybe_unused]] int fd) const {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kTrial = 8 * kHugePage;
  if (madvise(const_cast<char*>(all_.data()), all_.size(), MADV_HUGEPAGE) != 0 || is_copy_ ||
      all_.size() < 4 * kTrial)
    return;
  const std::string_view trial = all_.substr(all_.size() / 2 / kHugePage * kHugePage, kTrial);
  // Pages that another job has mapped stay in the cache.
  const auto uncache = [&](std::string_view bytes) {
    release(bytes);
    posix_fadvise(fd, static_cast<off_t>(start_ + (bytes.data() - all_.data())),
                  static_cast<off_t>(bytes.size()), POSIX_FADV_DONTNEED);
  };
  if (is_huge(trial)) return;
  uncache(trial);
  if (is_huge(trial)) uncache(all_);
#endif
}

void Mapping::release(std::string_view bytes) const {
  if (is_copy_ || bytes.empty()) return;
  const std::size_t before = (bytes.data() - all_.data()) % memory_page();
  madvise(const_cast<char*>(bytes.data() - before), before + bytes.size(), MADV_DONTNEED);
}

}  // namespace snpdex::detail
