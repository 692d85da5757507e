// The index and the reads of `genotype`, `match` and `cells`.
#pragma once

#include "commands/commands.hpp"

namespace snpdex::detail::commands {

/// Checks how the options fit together.
ScanOptions scan_options(const ReadsOptions& options, const Context& context);
/// Makes the scan's warnings go to `warnings` too.
void keep_warnings(ScanOptions& scan, std::vector<Message>& warnings);
std::vector<std::string> input_paths(const ReadsOptions& options);
/// Opens the index, or builds one from -r and -p.
std::unique_ptr<IndexFile> open_index(const ReadsOptions& options, const Context& context);
/// Accounts for every record of the sources, and says what the index holds.
void note_build(const BuildReport& report, const std::string& index, const Context& context);

}  // namespace snpdex::detail::commands
