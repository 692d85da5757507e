// What goes to standard error.
#pragma once

#include <cstdint>
#include <string>

#include "cli/options.hpp"
#include "index/build/build.hpp"

namespace snpdex::cli {

void note(const std::string& message);
void warn(const std::string& message);
/// Accounts for every record of the sources, and says what the index holds.
void note_build(const detail::BuildReport& report, const std::string& index);

/// The files, and those that `list` names on its lines. Throws UsageError if there is none.
std::vector<std::string> with_listed_files(std::vector<std::string> files, const std::string& list);

/// What `index` and `update` share.
void declare_source_options(Options& options, detail::SourceOptions& values);

}  // namespace snpdex::cli
