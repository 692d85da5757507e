#include "base/memory_limit.hpp"
#include "base/progress.hpp"
#include "support.hpp"

namespace snpdex::detail {
namespace {

TEST(MemoryLimit, IsTheLeastOfAllGroupsAboveTheJob) {
  const test::Folder root;
  for (const char* folder : {"proc/self", "sys/fs/cgroup/job/step", "sys/fs/cgroup/memory/old"})
    std::filesystem::create_directories(root.path(folder));
  EXPECT_GT(memory_limit(root.path("")).bytes, 5000U);
  root.write("proc/self/cgroup", "0::/job/step\n");
  root.write("sys/fs/cgroup/job/step/memory.max", "max\n");
  root.write("sys/fs/cgroup/job/memory.max", "5000\n");
  EXPECT_EQ(memory_limit(root.path("")).bytes, 5000U);
  root.write("proc/self/cgroup", "3:cpu:/job\n4:memory:/old\n");
  root.write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "7000\n");
  EXPECT_EQ(memory_limit(root.path("")).bytes, 7000U);
}

TEST(Progress, SaysTheTimeLeftOnceItCanBeKnown) {
  EXPECT_EQ(describe_progress(0.5, 0.2), "50%");
  EXPECT_EQ(describe_progress(0.25, 10), "25%, 31 s left");
  EXPECT_EQ(describe_progress(0.25, 100), "25%, 5 min left");
  EXPECT_EQ(describe_progress(0.1, 1000), "10%, 2.5 h left");
}

}  // namespace
}  // namespace snpdex::detail
