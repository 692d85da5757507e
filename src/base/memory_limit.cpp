#include "base/memory_limit.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "base/text.hpp"

namespace snpdex::detail {

MemoryLimit memory_limit(const std::string& root) {
  MemoryLimit limit{static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE),
                    "this machine has"};
  const auto lower = [&](std::uint64_t bytes, const char* owner) {
    if (bytes < limit.bytes) limit = {bytes, owner};
  };
  if (rlimit address_space{}; getrlimit(RLIMIT_AS, &address_space) == 0)
    lower(address_space.rlim_cur, "`ulimit -v` allows");
  // Each line is NUMBER:CONTROLLERS:PATH, with no controllers in version 2. A limit may be on any
  // group above the job's own, as Slurm sets it.
  std::ifstream groups(root + "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    std::string_view path = line;
    cut(path, ':');
    const std::string_view controllers = cut(path, ':');
    if (!controllers.empty() && controllers.find("memory") == std::string_view::npos) continue;
    for (bool more = true; more; path = path.substr(0, path.rfind('/'))) {
      more = path.find('/') != std::string_view::npos;
      std::ifstream file(controllers.empty() ? concat(root, "sys/fs/cgroup", path, "/memory.max")
                                             : concat(root, "sys/fs/cgroup/memory", path,
                                                      "/memory.limit_in_bytes"));
      if (std::uint64_t bytes = 0; file >> bytes) lower(bytes, "this job's cgroup allows");
    }
  }
  return limit;
}

}  // namespace snpdex::detail
