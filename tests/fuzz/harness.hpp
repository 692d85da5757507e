// What the fuzz targets share. A snpdex::Error is a proper refusal; anything else is a finding.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "snpdex/error.hpp"
#include "stream/output.hpp"

namespace snpdex::fuzz {

/// A file in memory, with a path.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view bytes = {}) : fd_(memfd_create("fuzz", 0)) {
    if (write(fd_.get(), bytes.data(), bytes.size()) != static_cast<ssize_t>(bytes.size()))
      std::abort();
  }
  std::string path() const { return "/proc/self/fd/" + std::to_string(fd_.get()); }

 private:
  detail::Descriptor fd_;
};

inline std::string fixture(const std::string& name) { return SNPDEX_FIXTURES "/" + name; }

/// Returns whether the action got through without an Error.
template <class Action>
bool accepted(Action&& action) {
  try {
    action();
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// Each target defines this.
void run(std::string_view input);

}  // namespace snpdex::fuzz
