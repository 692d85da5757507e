// The envelope of index and tally files: named sections under page checksums.
// docs/format.md describes the bytes.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/wire.hpp"
#include "index/format/mapping.hpp"
#include "stream/file_watch.hpp"
#include "stream/input.hpp"
#include "stream/output.hpp"

namespace snpdex::detail {

struct FileKind {
  std::string_view magic;
  Content content;
  std::uint32_t version;  ///< The one written, or the newest that can be read.
};
inline constexpr FileKind kIndexFile{kIndexMagic, Content::kIndex, 3};
/// Updates are appended to an index of this format or a later one.
inline constexpr std::uint32_t kFirstAppendable = 2;
inline constexpr FileKind kTalliesFile{kTalliesMagic, Content::kTallies, 1};

inline constexpr std::size_t kChecksumPage = 16384;
inline constexpr std::size_t kSectionAlignment = 64;

struct SectionEntry {
  char tag[16];  ///< Padded with zeros.
  std::uint64_t offset;
  std::uint64_t size;
  std::string_view name() const { return {tag, strnlen(tag, sizeof tag)}; }
};

/// Where an index's header has the one word that an update rewrites (see appended.hpp). Its page's
/// checksum takes it as 0.
inline constexpr std::size_t kCommitWordOffset = 16;

/// Throws unless the file is a regular one, of this kind.
Descriptor open_stored(const std::string& path, const FileKind& kind);

class ContainerWriter {
 public:
  ContainerWriter(OutputFile& out, const FileKind& kind);

  /// Starts a section, which ends where the next one starts.
  void begin(std::string_view name, std::size_t alignment = kSectionAlignment);
  void write(std::string_view bytes);
  /// Pads to kSectionAlignment, and returns the offset within the section.
  std::uint64_t align();
  void section(std::string_view name, std::string_view bytes) {
    begin(name);
    write(bytes);
  }
  /// Writes the directory, the checksums and the footer. The caller commits the file.
  void finish();

 private:
  void put(std::string_view bytes);
  void flush();

  OutputFile& out_;
  FileKind kind_;
  std::string pending_;
  std::uint64_t size_ = 0;
  std::vector<std::uint64_t> checksums_;
  std::vector<SectionEntry> sections_;
};

/// A mapped file. Nothing in it may be used before `check` has seen it; that costs a checksum the
/// first time a page is touched, and one load after that. Safe on several threads.
class Container {
 public:
  Container(const std::string& path, const FileKind& kind);
  /// `extent` starts on a multiple of kSectionAlignment. Without one, it is the whole file.
  Container(Descriptor fd, std::string name, const FileKind& kind,
            std::optional<Extent> extent = {});
  Container(const Container&) = delete;

  const std::string& name() const { return name_; }
  std::uint32_t version() const { return version_; }
  std::uint64_t size() const { return bytes_.size(); }
  int fd() const { return fd_.get(); }
  /// All of it, not yet checked.
  std::string_view bytes() const { return bytes_; }
  std::span<const SectionEntry> sections() const { return sections_; }

  /// A section's bytes, not yet checked.
  std::string_view unchecked(std::string_view section) const;
  std::string_view checked(std::string_view section) const { return check(unchecked(section)); }
  /// As `checked`, but empty if the file has no such section.
  std::string_view optional(std::string_view section) const;
  /// Throws if a page that holds any of these mapped bytes is damaged.
  std::string_view check(std::string_view bytes) const;
  void check(std::string_view bytes, int threads) const;
  void check_all() const;
  /// Throws if the file was written over since it was opened.
  void check_unchanged() const { watch_->check(); }
  /// Copies mapped bytes, checked, without making their pages resident.
  void load(std::string_view bytes, char* into, int threads) const;

  template <class T>
  std::span<const T> array(std::string_view section) const {
    return as_array<T>(checked(section));
  }
  bool has_huge_pages() const { return mapping_.has_huge_pages(); }
  void prefer_huge_pages() const { mapping_.prefer_huge_pages(fd()); }
  void release(std::string_view bytes) const { mapping_.release(bytes); }

  template <class T>
  std::span<const T> as_array(std::string_view bytes) const {
    if (bytes.size() % sizeof(T) != 0) fail_damaged(name_, "a section has the wrong size");
    return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
  }

 private:
  void check_page(std::size_t page, const char* copy) const;

  Descriptor fd_;
  std::string name_;
  std::uint64_t offset_ = 0;
  Mapping mapping_;
  std::string_view bytes_;
  bool has_commit_word_ = false;
  std::uint32_t version_ = 0;
  std::uint64_t covered_ = 0;  // the bytes under page checksums
  std::span<const SectionEntry> sections_;
  mutable std::vector<std::atomic<bool>> page_checked_;
  std::unique_ptr<FileWatch> watch_;  // on the checksums and the footer
};

}  // namespace snpdex::detail
