// Opening local files and pipes, and telling what they hold.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

struct hFILE;

namespace snpdex::detail {

enum class Codec { kNone, kGzip, kZstd, kBzip2, kXz };

enum class Content {
  kEmpty,
  kFasta,
  kFastq,
  kSam,
  kBam,
  kCram,
  kVcf,
  kBcf,
  kIndex,
  kTallies,
  kText,
  kBinary,
  kArchive,
};

inline constexpr std::string_view kIndexMagic{"\x89SNPDEX\n", 8};
inline constexpr std::string_view kTalliesMagic{"\x89SNPTAL\n", 8};

/// What a file is, from its first bytes after decompression.
Content content_of(std::string_view head);
/// "a FASTQ file", for "looks like ...".
std::string_view describe(Content content);
/// "standard input" for "-".
std::string display_name(const std::string& path);

bool starts_bgzf_block(std::string_view head);
/// The device and the inode. Empty unless it is a regular file; "-" stands for `standard_fd`.
using FileIdentity = std::pair<std::uint64_t, std::uint64_t>;
std::optional<FileIdentity> regular_file(const std::string& path, int standard_fd = -1);
inline bool is_regular_file(const std::string& path) { return regular_file(path).has_value(); }

/// Throws what Input would if the file cannot be opened, but leaves a pipe untouched.
void check_readable(const std::string& path);

/// The raw bytes of a path, or of standard input for "-". The path goes to open(2) and never to
/// htslib, which would take "scheme:" for a URL.
class Input {
 public:
  explicit Input(const std::string& path);
  Input(Input&& other) noexcept;
  Input& operator=(Input&&) = delete;
  ~Input();

  const std::string& name() const { return name_; }
  /// False for a pipe, where a read may wait for long.
  bool is_regular() const { return regular_; }
  /// Fills the buffer unless the file ends first.
  std::size_t read(char* buffer, std::size_t size);

  /// For a file that `can_seek`.
  void seek(std::uint64_t offset);
  std::uint64_t tell() const;
  bool can_seek() const { return regular_ && name_ != display_name("-"); }

  /// These look at the start without consuming it, so they must come before read.
  Codec codec();
  Content content();
  bool is_bgzf() { return starts_bgzf_block(peek()); }

  /// Gives the stream to the caller, who must close it.
  hFILE* release();

 private:
  std::string peek();

  std::string name_;
  bool regular_ = false;
  hFILE* file_ = nullptr;
};

}  // namespace snpdex::detail
