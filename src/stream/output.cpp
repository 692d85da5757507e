#include "stream/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sys/file.h>
#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <random>
#include <set>
#include <utility>

#include "base/checksum.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "stream/file_watch.hpp"
#include "stream/input.hpp"

namespace snpdex::detail {
namespace {

namespace fs = std::filesystem;

std::array<std::atomic<const char*>, 64> temporary_paths;

void remove_path(const char* path) {
  if (unlink(path) != 0) rmdir(path);
}

// Only the program has one job. In a library, a file that changed may be another's concern.
bool is_one_job = false;

void remove_temporary_paths() {
  for (int pass = 0; pass < 2; ++pass) {  // files, then the folders that held them
    for (const auto& slot : temporary_paths) {
      if (const char* path = slot.load()) remove_path(path);
    }
  }
}

// While files take their names, a signal waits here. A mask would leave it to another thread.
constexpr int kNotWaiting = -1;
std::atomic<int> waiting_signal = kNotWaiting;

void on_signal(int number) {
  if (int none = 0; number != SIGBUS && number != SIGSEGV &&
                    (waiting_signal.compare_exchange_strong(none, number) || none != kNotWaiting))
    return;
  remove_temporary_paths();
  const char* const changed =
      number == SIGBUS || number == SIGSEGV ? FileWatch::find_changed() : nullptr;
  if (changed != nullptr) {
    for (const std::string_view part : {"snpdex: ", changed, "\n"}) {
      if (write(STDERR_FILENO, part.data(), part.size()) < 0) break;
    }
    _exit(EXIT_FAILURE);
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
}

/// Locks the folders, and then holds back signals.
class Renaming {
 public:
  explicit Renaming(const std::set<std::string>& folders) {
    for (const std::string& folder : folders) {  // a file system without locks goes without
      const Descriptor& lock =
          locks_.emplace_back(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
      while (lock && flock(lock.get(), LOCK_EX) != 0 && errno == EINTR) continue;
    }
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &mask_);
    if (is_one_job) waiting_signal = 0;
  }
  Renaming(const Renaming&) = delete;
  ~Renaming() {
    if (const int number = waiting_signal.exchange(kNotWaiting); number > 0) std::raise(number);
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
  }

 private:
  std::vector<Descriptor> locks_;
  sigset_t mask_{};
};

std::string unused_name(const std::string& folder) {
  std::random_device random;
  return concat(folder, "/.snpdex-", random(), '-', random(), ".tmp");
}

std::string descriptor_path(int fd) { return concat("/proc/self/fd/", fd); }

/// Whether the path stands for a descriptor that the caller opened, such as /dev/stdout.
bool names_descriptor(std::string_view path) {
  return path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

std::string resolved(const std::string& path) {
  std::error_code error;
  fs::path full = fs::absolute(path, error);
  // weakly_canonical stops at a link whose target does not exist yet.
  constexpr int kMaxLinks = 40;
  for (int i = 0; i < kMaxLinks && fs::is_symlink(full, error); ++i) {
    full = full.parent_path() / fs::read_symlink(full, error);
  }
  full = fs::weakly_canonical(full, error);
  return error ? path : full.string();
}

void check_extension(const NamedOutput& output) {
  constexpr std::string_view kKnown =
      " vcf bcf gvcf tsv csv json html bed bim fam ped pgen pvar psam bgen geno snp ind sam bam "
      "cram fa fasta fq fastq xls xlsx parquet h5 zip zst bz2 xz ";
  fs::path name = lower_case(output.path);
  const bool is_compressed = name.extension() == ".gz" || name.extension() == ".bgz";
  if (is_compressed) name.replace_extension();
  if (!name.has_extension()) return;
  const std::string word = concat(' ', name.extension().string().substr(1), ' ');
  if (kKnown.find(word) == std::string_view::npos ||
      concat(' ', output.formats, ' ').find(word) != std::string::npos)
    return;
  const std::string_view usual = output.formats.substr(0, output.formats.find(' '));
  throw UsageError(concat(output.path, ": this output is not written as ",
                          name.extension().string(), is_compressed ? ".gz" : "",
                          ". Choose another name",
                          usual.empty() ? "" : ", such as one that ends in .", usual, '.'));
}

}  // namespace

Descriptor::Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(fd_, other.fd_);
  return *this;
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

void TemporaryPath::assign(std::string path) {
  remove();
  path_ = std::move(path);
  for (auto& slot : temporary_paths) {
    const char* none = nullptr;
    if (slot.compare_exchange_strong(none, path_.c_str())) break;
  }
}

void TemporaryPath::remove() {
  if (path_.empty()) return;
  remove_path(path_.c_str());
  for (auto& slot : temporary_paths) {
    const char* mine = path_.c_str();
    slot.compare_exchange_strong(mine, nullptr);
  }
  path_.clear();
}

OutputFolder::OutputFolder(const std::string& path) {
  std::error_code error;
  if (std::filesystem::create_directories(path, error)) made_.assign(path);
  if (error) fail(path, ": cannot make the folder: ", error.message());
}

void install_signal_handlers() {
  is_one_job = true;
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGBUS, SIGSEGV}) {
    if (std::signal(number, on_signal) == SIG_IGN) std::signal(number, SIG_IGN);  // under nohup
  }
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit becomes a write error with a message
}

std::string temporary_folder() {
  const char* folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

std::string folder_of(const std::string& path) {
  const fs::path parent = fs::path(path).parent_path();
  return parent.empty() ? "." : parent.string();
}

void check_outputs(const std::vector<NamedOutput>& outputs,
                   const std::vector<std::string>& inputs) {
  std::map<FileIdentity, const std::string*> read;
  for (const std::string& input : inputs) {
    if (const auto file = regular_file(input, STDIN_FILENO)) read.emplace(*file, &input);
  }
  std::set<std::string> taken;
  for (const NamedOutput& named : outputs) {
    const std::string& output = named.path;
    if (output.empty() || output == "/dev/null") continue;
    const std::string full = output == "-" ? output : resolved(output);
    if (!taken.insert(full).second) {
      throw UsageError(concat(output == "-" ? "standard output" : output,
                              ": two outputs would go to the same place"));
    }
    const auto file = regular_file(output, STDOUT_FILENO);
    if (const auto input = file ? read.find(*file) : read.end(); input != read.end())
      throw UsageError(concat(display_name(*input->second),
                              ": the output would overwrite this input. Choose another name."));
    check_extension(named);
  }
}

OutputFile::OutputFile(const std::string& path) : name_(path == "-" ? "standard output" : path) {
  struct stat status {};
  const bool exists = path != "-" && stat(path.c_str(), &status) == 0;
  if (path == "-") {
    fd_ = Descriptor(dup(STDOUT_FILENO));
  } else if (names_descriptor(path) || (exists && !S_ISREG(status.st_mode))) {
    fd_ = Descriptor(open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  } else {
    target_ = resolved(path);  // so that a symbolic link stays one
    create_in(folder_of(target_));
    // Only root can keep the owner, and only a member the group.
    const bool keeps_group = exists && (fchown(fd(), status.st_uid, status.st_gid) == 0 ||
                                        fchown(fd(), static_cast<uid_t>(-1), status.st_gid) == 0);
    // Another group gets what everyone had.
    if (exists)
      fchmod(fd(), keeps_group ? status.st_mode & 0777
                               : (status.st_mode & 0707) | (status.st_mode & 07) << 3);
  }
  if (!fd_) fail_errno(name_, "open for writing");
}

OutputFile::OutputFile(const std::string& folder, std::string name) : name_(std::move(name)) {
  create_in(folder);
  temporary_.remove();
}

std::unique_ptr<OutputFile> OutputFile::scratch(const std::string& folder,
                                                const std::string& output) {
  return std::unique_ptr<OutputFile>(
      new OutputFile(folder, output.empty() ? "a temporary file in " + folder : output));
}

void OutputFile::create_in(const std::string& folder) {
#ifdef O_TMPFILE
  fd_ = Descriptor(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666));
  if (fd_ && access(descriptor_path(fd()).c_str(), F_OK) == 0) return;
#endif
  temporary_.assign(unused_name(folder));
  fd_ = Descriptor(open(temporary_.path().c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666));
  if (!fd_) fail_errno(name_, "create");
}

void OutputFile::write(std::string_view bytes) {
  if (size_ == 0 && isatty(fd()) != 0) hide_progress();
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd(), bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) fail_errno(name_, "write");
    bytes.remove_prefix(static_cast<std::size_t>(written));
    size_ += static_cast<std::uint64_t>(written);
  }
}

void read_exactly(int fd, std::uint64_t offset, std::span<char> into, std::string_view name) {
  while (!into.empty()) {
    const ssize_t got = pread(fd, into.data(), into.size(), static_cast<off_t>(offset));
    if (got < 0) fail_errno(name, "read");
    if (got == 0) fail(name, ": the file is truncated");
    into = into.subspan(static_cast<std::size_t>(got));
    offset += static_cast<std::uint64_t>(got);
  }
}

std::uint64_t file_size(int fd, std::string_view name) {
  struct stat status {};
  if (fstat(fd, &status) != 0) fail_errno(name, "read");
  return static_cast<std::uint64_t>(status.st_size);
}

std::uint64_t file_digest(int fd, std::string_view name) {
  const std::uint64_t size = file_size(fd, name);
  std::uint64_t digest = size;
  std::string bytes;
  for (std::uint64_t at = 0; at < size; at += bytes.size()) {
    bytes.resize(std::min<std::uint64_t>(size - at, 1 << 18));
    read_exactly(fd, at, bytes, name);
    digest = checksum(bytes, digest);
  }
  return digest;
}

void OutputFile::commit(Durability durability) { commit_together({this}, durability); }

void OutputFile::commit_together(const std::vector<OutputFile*>& files, Durability durability) {
  std::set<std::string> folders;
  std::vector<std::string> old;  // but for the first, which its rename replaces
  for (OutputFile* file : files) {
    file->prepare(durability);
    if (!file->is_regular()) continue;
    if (!folders.empty()) old.push_back(file->target_);
    folders.insert(folder_of(file->target_));
    old.insert(old.end(), file->outdates.begin(), file->outdates.end());
  }
  const auto renaming = files.size() > 1 ? std::make_unique<Renaming>(folders) : nullptr;
  for (const std::string& path : old) {
    if (unlink(path.c_str()) != 0 && errno != ENOENT && errno != ENAMETOOLONG)
      fail_errno(path, "replace");
  }
  for (OutputFile* file : files) file->take_name(durability);
}

void OutputFile::prepare(Durability durability) {
  if (is_one_job) FileWatch::check_all();
  if (target_.empty()) return;
  const bool durable = durability == Durability::kDisk;
  // A network file system reports a full disk only when a descriptor is synced or closed.
  if ((durable ? fsync(fd()) : close(dup(fd()))) != 0 && errno != EINVAL)
    fail_errno(name_, "write");
  const std::string folder = folder_of(target_);
  if (temporary_.path().empty()) {
    temporary_.assign(unused_name(folder));  // link cannot replace a file, but rename can
    if (linkat(AT_FDCWD, descriptor_path(fd()).c_str(), AT_FDCWD, temporary_.path().c_str(),
               AT_SYMLINK_FOLLOW) != 0) {
      fail_errno(name_, "create");
    }
  }
}

void OutputFile::take_name(Durability durability) {
  if (target_.empty()) return;
  const std::string folder = folder_of(target_);
  if (rename(temporary_.path().c_str(), target_.c_str()) != 0) fail_errno(name_, "create");
  target_.clear();
  const Descriptor parent(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (parent && durability == Durability::kDisk) fsync(parent.get());
}

}  // namespace snpdex::detail
