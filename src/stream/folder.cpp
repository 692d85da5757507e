#include "stream/folder.hpp"

#include <filesystem>
#include <set>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

/// `seen` keeps a link from leading in a circle, or to a folder a second time.
void add_folder(const std::filesystem::path& folder, std::set<std::filesystem::path>& seen,
                std::vector<std::string>& files) {
  std::error_code error;
  if (!seen.insert(std::filesystem::canonical(folder, error)).second) return;
  std::set<std::filesystem::path> entries;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error))
    entries.insert(entry.path());
  if (error) fail(folder.string(), ": cannot read the folder: ", error.message());
  for (const std::filesystem::path& entry : entries) {
    if (entry.filename().string().starts_with('.')) continue;
    std::filesystem::is_directory(entry, error) ? add_folder(entry, seen, files)
                                                : files.push_back(entry);
  }
}

}  // namespace

std::vector<std::string> files_in(const std::string& folder) {
  std::set<std::filesystem::path> seen;
  std::vector<std::string> files;
  add_folder(folder, seen, files);
  return files;
}

}  // namespace snpdex::detail
