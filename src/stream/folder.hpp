// Listing the files under a folder.
#pragma once

#include <string>
#include <vector>

namespace snpdex::detail {

/// In order, and through links, but without hidden files and folders.
std::vector<std::string> files_in(const std::string& folder);

}  // namespace snpdex::detail
