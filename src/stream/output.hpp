// Output that appears whole or not at all, and scratch files.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace snpdex::detail {

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();
  int get() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_;
};

/// Fills `into` from an offset of a file, or throws.
void read_exactly(int fd, std::uint64_t offset, std::span<char> into, std::string_view name);

std::uint64_t file_size(int fd, std::string_view name);

/// Removes a file or an empty folder when destroyed, or when a signal ends the program.
class TemporaryPath {
 public:
  TemporaryPath() = default;
  TemporaryPath(const TemporaryPath&) = delete;
  ~TemporaryPath() { remove(); }
  void assign(std::string path);
  const std::string& path() const { return path_; }
  void remove();

 private:
  std::string path_;
};

/// Makes a folder unless it is there. One that it made goes again if it is left empty.
class OutputFolder {
 public:
  explicit OutputFolder(const std::string& path);

 private:
  TemporaryPath made_;
};

/// Makes SIGINT, SIGTERM, SIGHUP and SIGPIPE remove temporary paths first. For programs only.
void install_signal_handlers();

/// $TMPDIR, or /tmp.
std::string temporary_folder();
/// Of a file's bytes.
std::uint64_t file_digest(int fd, std::string_view name);

std::string folder_of(const std::string& path);

struct NamedOutput {
  std::string path;
  std::string_view formats;  ///< The extensions that are true of it, between spaces.
};
inline constexpr std::string_view kVcfNames = "vcf bcf gvcf";
inline constexpr std::string_view kTableNames = "tsv";

/// Throws UsageError if an output is one of the inputs or another output, under any name, or if its
/// name promises another format.
void check_outputs(const std::vector<NamedOutput>& outputs, const std::vector<std::string>& inputs);

template <class T>
std::string_view bytes_of(std::span<T> items) {
  return {reinterpret_cast<const char*>(items.data()), items.size_bytes()};
}

/// A file that gets its name in commit(). Until then it has none, where the file system allows
/// that, so not even kill -9 leaves anything behind. "-", pipes and devices are written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path);
  /// A nameless file in `folder`, gone when closed. Errors name the output that it is part of, if
  /// any.
  static std::unique_ptr<OutputFile> scratch(const std::string& folder,
                                             const std::string& output = {});

  const std::string& name() const { return name_; }
  int fd() const { return fd_.get(); }
  /// Where to put scratch files of about this file's size: beside it, if it is a regular file.
  std::string scratch_folder() const {
    return target_.empty() ? temporary_folder() : folder_of(target_);
  }
  /// Whether `commit` will give it a name.
  bool is_regular() const { return !target_.empty(); }
  std::uint64_t size() const { return size_; }
  void write(std::string_view bytes);
  /// Reads back from a scratch file.
  void read_at(std::uint64_t offset, std::span<char> into) const {
    read_exactly(fd(), offset, into, name_);
  }
  /// kDisk waits until the bytes would survive a power cut; results that are quick to make again
  /// do not wait.
  enum class Durability { kCache, kDisk };
  void commit(Durability durability = Durability::kDisk);
  /// Whatever stops it, no new file stands beside an old one. A signal that can be caught waits, as
  /// does another process with files in these folders. After a kill, some of the files are missing.
  static void commit_together(const std::vector<OutputFile*>& files,
                              Durability durability = Durability::kDisk);

  /// Files made from the one that this replaces, such as its index. They go when it is committed.
  std::vector<std::string> outdates;

 private:
  OutputFile(const std::string& folder, std::string name);
  void create_in(const std::string& folder);
  void prepare(Durability durability);
  void take_name(Durability durability);

  std::string name_;
  std::string target_;  // empty unless commit() must move the file there
  Descriptor fd_;
  TemporaryPath temporary_;
  std::uint64_t size_ = 0;
};

}  // namespace snpdex::detail
