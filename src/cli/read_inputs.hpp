// The index and the reads of `genotype`, `match` and `cells`.
#pragma once

#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "match/scan.hpp"

namespace snpdex::cli {

struct ReadArguments {
  std::string index;
  std::string reference;
  std::string panel;
  std::vector<std::string> reads;
  std::vector<std::string> first_mates;
  std::vector<std::string> second_mates;
  std::string output;
  detail::ScanOptions scan;
};

void declare_read_options(Options& options, ReadArguments& arguments);
/// Checks how the options fit together.
detail::ScanOptions scan_options(const ReadArguments& arguments);
/// Makes the scan's warnings go to `warnings` too.
void keep_warnings(detail::ScanOptions& scan, std::vector<std::string>& warnings);
std::vector<std::string> input_paths(const ReadArguments& arguments);
/// Opens the index, or builds one from -r and -p.
std::unique_ptr<detail::IndexFile> open_index(const ReadArguments& arguments);

}  // namespace snpdex::cli
