// Buffers of about a megabyte, in huge pages: a page fault costs as much as inflating ten pages.
#pragma once

#include <sys/mman.h>

#include <new>
#include <vector>

#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

/// It leaves new items as they are, so they must be written before they are used.
template <class T>
struct HugePageAllocator {
  using value_type = T;

  HugePageAllocator() = default;
  template <class U>
  explicit HugePageAllocator(const HugePageAllocator<U>& /*other*/) {}
  bool operator==(const HugePageAllocator&) const = default;

  static bool is_large(std::size_t count) { return count * sizeof(T) >= kHugePage / 4; }
  T* allocate(std::size_t count) {
    if (!is_large(count)) return static_cast<T*>(::operator new(count * sizeof(T)));
    const std::size_t bytes = in_huge_pages(count * sizeof(T));
    void* memory = ::operator new (bytes, std::align_val_t{kHugePage});
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }
  void deallocate(T* items, std::size_t count) {
    // Not `?:`, of which clang 14 calls both sides here.
    if (is_large(count)) return ::operator delete (items, std::align_val_t{kHugePage});
    ::operator delete(items);
  }
  template <class U>
  void construct(U* /*item*/) {}
};

using LargeBuffer = std::vector<char, HugePageAllocator<char>>;

}  // namespace snpdex::detail
