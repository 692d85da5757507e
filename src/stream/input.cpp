#include "stream/input.hpp"

#include <fcntl.h>
#include <htslib/hfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <utility>

#include "base/context.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "stream/decoders.hpp"

namespace snpdex::detail {
namespace {

Codec codec_of(std::string_view head) {
  if (head.starts_with("\x1f\x8b")) return Codec::kGzip;
  const bool skippable_frame =
      head.size() >= 4 && head[0] >> 4 == 5 && head.substr(1, 3) == "\x2a\x4d\x18";
  if (head.starts_with("\x28\xb5\x2f\xfd") || skippable_frame) return Codec::kZstd;
  if (head.starts_with("BZh")) return Codec::kBzip2;
  if (head.starts_with("\xfd\x37zXZ")) return Codec::kXz;
  return Codec::kNone;
}

bool is_sam(std::string_view head) {
  for (const std::string_view tag : {"@HD\tVN", "@HD\tSO", "@SQ\t", "@RG\t", "@PG\t", "@CO\t"}) {
    if (head.starts_with(tag)) return true;
  }
  // Without a header: name, flag, contig, position, quality, then a CIGAR string.
  std::string_view line = cut(head, '\n');
  std::array<std::string_view, 6> columns;
  for (std::string_view& column : columns) column = cut(line, '\t');
  return all_digits(columns[1]) && all_digits(columns[3]) && all_digits(columns[4]) &&
         !line.empty() && !columns[5].empty() &&
         (columns[5] == "*" || (is_digit(columns[5][0]) && !is_digit(columns[5].back())));
}

}  // namespace

Content content_of(std::string_view head) {
  if (head.starts_with(kIndexMagic)) return Content::kIndex;
  if (head.starts_with(kTalliesMagic)) return Content::kTallies;
  if (head.starts_with("BAM\1")) return Content::kBam;
  if (head.starts_with("CRAM") && head.size() > 4 && head[4] < ' ') return Content::kCram;
  if (head.starts_with("BCF\2")) return Content::kBcf;
  if (head.starts_with("PK\3\4") || head.starts_with("\xd0\xcf\x11\xe0")) return Content::kArchive;
  if (head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff")) return Content::kText;
  if (head.starts_with("\xef\xbb\xbf")) head.remove_prefix(3);
  if (head.empty()) return Content::kEmpty;
  if (is_sam(head)) return Content::kSam;
  head = trim(head);
  if (head.empty()) return Content::kText;
  if (head.starts_with("##fileformat=VCF") || head.starts_with("#CHROM\tPOS\tID\tREF\tALT\tQUAL")) {
    return Content::kVcf;
  }
  if (head[0] == '@') return Content::kFastq;
  if (head[0] == '>') return Content::kFasta;
  return head.find('\0') == std::string_view::npos ? Content::kText : Content::kBinary;
}

std::string_view describe(Content content) {
  return std::array{"an empty file",
                    "a FASTA file",
                    "a FASTQ file",
                    "a SAM file",
                    "a BAM file",
                    "a CRAM file",
                    "a VCF file",
                    "a BCF file",
                    "a snpdex index",
                    "saved snpdex tallies",
                    "plain text",
                    "binary data",
                    "a workbook or a zip archive"}[static_cast<int>(content)];
}

std::string display_name(const std::string& path) { return path == "-" ? "standard input" : path; }

bool starts_bgzf_block(std::string_view head) {
  return head.size() >= 14 && head.starts_with("\x1f\x8b") && (head[3] & 4) != 0 &&
         head.substr(12, 2) == "BC";
}

std::optional<FileIdentity> regular_file(const std::string& path, int standard_fd) {
  struct stat status {};
  const int code = path == "-" ? fstat(standard_fd, &status) : stat(path.c_str(), &status);
  if (code != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return FileIdentity(status.st_dev, status.st_ino);
}

void check_readable(const std::string& path) {
  if (path != "-" && access(path.c_str(), R_OK) != 0) const Input failing(path);
}

Input::Input(const std::string& path) : name_(display_name(path)) {
  const int fd = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0 && path.find("://") != std::string::npos) {
    fail(name_, ": no such local file, and snpdex never uses the network. Download it first.");
  }
  if (fd < 0) fail_errno(name_, "open");
  struct stat status {};
  if (fstat(fd, &status) == 0 && S_ISDIR(status.st_mode)) {
    close(fd);
    fail(name_, ": is a folder, not a file");
  }
  regular_ = S_ISREG(status.st_mode);
#ifdef F_SETPIPE_SZ
  // One program may write both mates' pipes in turn, so each must hold a batch of reads.
  if (S_ISFIFO(status.st_mode)) fcntl(fd, F_SETPIPE_SZ, 1 << 20);
#endif
  file_ = hdopen(fd, "r");
  if (file_ == nullptr) {
    close(fd);
    fail_errno(name_, "open");
  }
}

Input::Input(Input&& other) noexcept
    : name_(std::move(other.name_)), regular_(other.regular_), file_(other.release()) {}

Input::~Input() {
  if (file_ != nullptr) hclose_abruptly(file_);
}

std::size_t Input::read(char* buffer, std::size_t size) {
  check_cancelled();
  const ssize_t got = hread(file_, buffer, size);
  if (got < 0) fail_errno(name_, "read");
  count_progress_bytes(got);
  return static_cast<std::size_t>(got);
}

std::string Input::peek() {
  std::string head(4096, '\0');
  const ssize_t got = hpeek(file_, head.data(), head.size());
  if (got < 0) fail_errno(name_, "read");
  head.resize(static_cast<std::size_t>(got));
  return head;
}

void Input::seek(std::uint64_t offset) {
  if (hseek(file_, static_cast<off_t>(offset), SEEK_SET) < 0) fail_errno(name_, "read");
}

std::uint64_t Input::tell() const { return htell(file_); }

Codec Input::codec() { return codec_of(peek()); }

Content Input::content() {
  const std::string head = peek();
  const Codec codec = codec_of(head);
  if (codec == Codec::kNone) return content_of(head);
  // A zstd block yields nothing until it is whole; its reader looks again after decoding.
  if (codec != Codec::kGzip) return Content::kText;
  const std::string text = inflate_start(head);
  return text.empty() ? Content::kText : content_of(text);
}

hFILE* Input::release() { return std::exchange(file_, nullptr); }

}  // namespace snpdex::detail
