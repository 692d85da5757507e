// How much memory this process may use.
#pragma once

#include <cstdint>
#include <string>

namespace snpdex::detail {

struct MemoryLimit {
  std::uint64_t bytes;
  std::string owner;  ///< As in "this machine has".
};

/// The least of the machine's memory, the limits of the job's cgroups, and `ulimit -v`.
/// Tests give another `root` than "/", with their own proc and sys in it.
MemoryLimit memory_limit(const std::string& root = "/");

}  // namespace snpdex::detail
