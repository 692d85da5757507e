#include "index/format/container.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/checksum.hpp"
#include "base/pipeline.hpp"

namespace snpdex::detail {
namespace {

struct Footer {
  std::uint64_t directory;  // its offset; it ends where the checksums begin
  std::uint64_t covered;
  std::uint64_t checksum;  // of the two fields above
  char magic[8];

  std::uint64_t expected_checksum() const {
    return detail::checksum({reinterpret_cast<const char*>(this), offsetof(Footer, checksum)});
  }
};

// So that the kernel can cache a new index in huge pages.
constexpr std::size_t kFlushBytes = kHugePage;

Extent whole_enough(Extent extent, const std::string& name) {
  if (extent.size < kSectionAlignment + sizeof(Footer)) fail(name, ": the file is truncated");
  return extent;
}

std::uint64_t pages_in(std::uint64_t bytes) { return (bytes + kChecksumPage - 1) / kChecksumPage; }

}  // namespace

Descriptor open_stored(const std::string& path, const FileKind& kind) {
  Descriptor fd(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!fd) fail_errno(path, "open");
  struct stat status {};
  if (fstat(fd.get(), &status) != 0 || !S_ISREG(status.st_mode)) {
    fail(path, ": ", describe(kind.content), " must be a regular file, not a folder or a pipe");
  }
  Input input(path);
  const Content content = input.content();
  if (content != kind.content) {
    fail(path, ": looks like ", describe(content), ", not ", describe(kind.content));
  }
  if (input.codec() != Codec::kNone) fail(path, ": is compressed; decompress it first");
  return fd;
}

ContainerWriter::ContainerWriter(OutputFile& out, const FileKind& kind) : out_(out), kind_(kind) {
  std::string header(kind.magic);
  put_raw(header, kind.version);
  put(header);
}

void ContainerWriter::begin(std::string_view name, std::size_t alignment) {
  put(std::string(-size_ % alignment, '\0'));
  SectionEntry entry{{}, size_, 0};
  name.copy(entry.tag, sizeof entry.tag);
  sections_.push_back(entry);
}

void ContainerWriter::write(std::string_view bytes) {
  put(bytes);
  sections_.back().size += bytes.size();
}

std::uint64_t ContainerWriter::align() {
  write(std::string(-size_ % kSectionAlignment, '\0'));
  return sections_.back().size;
}

void ContainerWriter::put(std::string_view bytes) {
  size_ += bytes.size();
  while (!bytes.empty()) {
    const std::string_view part = bytes.substr(0, kFlushBytes - pending_.size());
    pending_ += part;
    bytes.remove_prefix(part.size());
    if (pending_.size() == kFlushBytes) flush();
  }
}

void ContainerWriter::flush() {
  for (std::size_t at = 0; at < pending_.size(); at += kChecksumPage) {
    const std::string_view page = std::string_view(pending_).substr(at, kChecksumPage);
    checksums_.push_back(checksum(page, checksums_.size()));
  }
  out_.write(pending_);
  pending_.clear();
}

void ContainerWriter::finish() {
  put(std::string(-size_ % kSectionAlignment, '\0'));
  Footer footer{size_, 0, 0, {}};
  put(bytes_of(std::span(sections_)));
  flush();
  footer.covered = size_;
  footer.checksum = footer.expected_checksum();
  kind_.magic.copy(footer.magic, sizeof footer.magic);
  out_.write(bytes_of(std::span(checksums_)));
  out_.write(bytes_of(std::span(&footer, 1)));
}

Container::Container(const std::string& path, const FileKind& kind)
    : Container(open_stored(path, kind), path, kind) {}

Container::Container(Descriptor fd, std::string name, const FileKind& kind,
                     std::optional<Extent> extent)
    : fd_(std::move(fd)),
      name_(std::move(name)),
      offset_(extent ? extent->offset : 0),
      mapping_(fd_.get(),
               whole_enough(extent ? *extent : Extent{0, file_size(fd_.get(), name_)}, name_),
               name_),
      bytes_(mapping_.bytes()) {
  const std::string_view all = bytes_;
  version_ = WireReader(all.substr(kind.magic.size()), name_).raw<std::uint32_t>();
  if (version_ > kind.version) {
    fail(name_, ": has format version ", version_, ", which is newer than this snpdex reads (",
         kind.version, "). Upgrade snpdex.");
  }
  has_commit_word_ = kind.content == Content::kIndex && version_ > 1 && offset_ == 0;
  if (!all.ends_with(kind.magic)) {
    fail(name_, ": the file is truncated, or damaged at its end. Copy it or make it again.");
  }
  const auto footer = WireReader(all.substr(all.size() - sizeof(Footer)), name_).raw<Footer>();
  covered_ = footer.covered;
  if (footer.checksum != footer.expected_checksum() || covered_ > all.size() ||
      covered_ + 8 * pages_in(covered_) + sizeof(Footer) != all.size() ||
      footer.directory > covered_ || footer.directory % kSectionAlignment != 0 ||
      footer.directory == 0) {
    fail_damaged(name_, "its footer does not fit it");
  }
  watch_ = std::make_unique<FileWatch>(fd_.get(), offset_ + covered_, offset_ + all.size(), name_);
  page_checked_ = std::vector<std::atomic<bool>>(pages_in(covered_));
  check(all.substr(0, kSectionAlignment));
  sections_ =
      as_array<SectionEntry>(check(all.substr(footer.directory, covered_ - footer.directory)));
  for (const SectionEntry& entry : sections_) {
    if (entry.offset % kSectionAlignment != 0 || entry.offset > footer.directory ||
        entry.size > footer.directory - entry.offset) {
      fail_damaged(name_, "a section lies outside it");
    }
  }
}

std::string_view Container::unchecked(std::string_view section) const {
  for (const SectionEntry& entry : sections_) {
    if (entry.name() == section) return bytes_.substr(entry.offset, entry.size);
  }
  fail_damaged(name_, concat("section '", section, "' is missing"));
}

std::string_view Container::optional(std::string_view section) const {
  const auto named = [&](const SectionEntry& entry) { return entry.name() == section; };
  return std::any_of(sections_.begin(), sections_.end(), named) ? checked(section) : "";
}

void Container::check_page(std::size_t page, const char* copy) const {
  const std::uint64_t start = page * kChecksumPage;
  const auto stored = WireReader(bytes_.substr(covered_ + 8 * page), name_).raw<std::uint64_t>();
  std::string_view bytes(copy, std::min<std::size_t>(kChecksumPage, covered_ - start));
  std::string first_page;
  if (page == 0 && has_commit_word_)
    bytes = first_page.assign(bytes).replace(kCommitWordOffset, 8, 8, '\0');
  if (checksum(bytes, page) != stored) {
    fail_damaged(name_, concat("wrong checksum for the page at byte ", with_commas(start)));
  }
}

std::string_view Container::check(std::string_view bytes) const {
  if (bytes.empty()) return bytes;
  const std::size_t start = bytes.data() - bytes_.data();
  for (std::size_t page = start / kChecksumPage; page < pages_in(start + bytes.size()); ++page) {
    if (page_checked_[page].load(std::memory_order_relaxed)) continue;
    check_page(page, bytes_.data() + page * kChecksumPage);
    page_checked_[page].store(true, std::memory_order_relaxed);
  }
  return bytes;
}

void Container::check(std::string_view bytes, int threads) const {
  constexpr std::size_t kShare = 256 * kChecksumPage;
  parallel_for(threads, (bytes.size() + kShare - 1) / kShare,
               [&](std::size_t share) { check(bytes.substr(share * kShare, kShare)); });
}

void Container::check_all() const { check(bytes_.substr(0, covered_)); }

void Container::load(std::string_view bytes, char* into, int threads) const {
  const std::size_t start = bytes.data() - bytes_.data();
  const std::size_t end = start + bytes.size();
  // Whole pages are read and checked in the copy; the ragged ends come from the mapping.
  const std::size_t first = std::min<std::size_t>(pages_in(start) * kChecksumPage, end);
  const std::size_t last = std::max(end / kChecksumPage * kChecksumPage, first);
  check(bytes.substr(0, first - start)).copy(into, first - start);
  check(bytes.substr(last - start)).copy(into + (last - start), end - last);
  constexpr std::size_t kStep = 16 * kChecksumPage;  // checked while still in cache
  constexpr std::size_t kShare = 16 * kStep;
  parallel_for(threads, (last - first + kShare - 1) / kShare, [&](std::size_t share) {
    const std::size_t stop = std::min(last, first + (share + 1) * kShare);
    for (std::size_t at = first + share * kShare; at < stop;) {
      char* copy = into + (at - start);
      const ssize_t got =
          pread(fd_.get(), copy, std::min(kStep, stop - at), static_cast<off_t>(offset_ + at));
      if (got < 0) fail_errno(name_, "read");
      if (got < static_cast<ssize_t>(kChecksumPage)) fail(name_, ": the file is truncated");
      for (std::size_t i = 0; i < got / kChecksumPage; ++i, at += kChecksumPage) {
        check_page(at / kChecksumPage, copy + i * kChecksumPage);
      }
    }
  });
}

}  // namespace snpdex::detail
