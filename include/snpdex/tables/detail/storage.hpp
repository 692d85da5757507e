// Memory for flat tables.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

namespace snpdex::detail {

inline constexpr std::size_t kHugePage = std::size_t{2} << 20;

/// Rounded up, since Linux starts a mapping of whole huge pages on one.
constexpr std::size_t in_huge_pages(std::size_t bytes) {
  return (bytes + kHugePage - 1) / kHugePage * kHugePage;
}

/// A zeroed, cache-line-aligned array. Large ones ask for huge pages, since random probes of a
/// large table otherwise spend most of their time on TLB misses.
template <class T>
class FlatArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  FlatArray() = default;
  explicit FlatArray(std::size_t size) : size_(size) {
    if (size == 0) return;
    if (size > std::size_t{1} << 48) throw std::bad_alloc();
    if (!mapped()) {
      data_ = static_cast<T*>(::operator new(bytes(), kLine));
      std::memset(static_cast<void*>(data_), 0, bytes());
      return;
    }
    void* memory = mmap(nullptr, in_huge_pages(bytes()), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(memory, in_huge_pages(bytes()), MADV_HUGEPAGE);
#endif
    data_ = static_cast<T*>(memory);
  }
  FlatArray(FlatArray&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
  FlatArray& operator=(FlatArray&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~FlatArray() {
    if (mapped()) {
      munmap(data_, in_huge_pages(bytes()));
    } else {
      ::operator delete(data_, kLine);
    }
  }

  T* data() { return data_; }
  const T* data() const { return data_; }
  std::size_t size() const { return size_; }
  std::size_t bytes() const { return size_ * sizeof(T); }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }
  std::span<T> span() { return {data_, size_}; }
  std::span<const T> span() const { return {data_, size_}; }

 private:
  static constexpr std::align_val_t kLine{64};
  bool mapped() const { return bytes() >= kHugePage; }

  T* data_ = nullptr;
  std::size_t size_ = 0;
};

/// One that misses the TLB holds up the instructions after it, so loops that prefetch do little
/// else. The empty statement keeps GCC from deleting loops and functions that do nothing but
/// prefetch.
inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

/// The default observer of a look-up's memory reads.
struct IgnoreReads {
  void operator()(const void* /*address*/, std::size_t /*bytes*/) const {}
};

/// Keys that a batched look-up has in flight: enough to cover a trip to memory many times over,
/// few enough that their cache lines stay in L1.
inline constexpr std::size_t kLookupBlock = 128;

}  // namespace snpdex::detail
