// Tuning the allocator, which a program may do and a library may not.
#pragma once

#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace snpdex::cli {

/// For commands that stream. htslib frees and allocates megabytes for each CRAM slice, and handing
/// them back to the system each time costs more than the decoding. A thread's heap would grow by
/// one page at a time, with a system call for each.
inline void keep_memory_at_hand() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
#endif
}

}  // namespace snpdex::cli
