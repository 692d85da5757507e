// Part of a file, mapped into memory.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/large_buffer.hpp"

namespace snpdex::detail {

/// Bytes of a file.
struct Extent {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
};

class Mapping {
 public:
  Mapping(int fd, Extent extent, const std::string& name);
  Mapping(const Mapping&) = delete;
  ~Mapping();

  std::string_view bytes() const { return all_.substr(skipped_); }
  /// Asks for huge pages, which random probes of gigabytes need. A file that the kernel has cached
  /// in small ones, as after a copy, is read again if a trial shows that this helps.
  void prefer_huge_pages(int fd) const;
  /// Whether the file is cached in huge pages, which are as quick to probe as a copy.
  bool has_huge_pages() const;
  /// Lets go of the pages of some unchanged bytes, which stay readable.
  void release(std::string_view bytes) const;

 private:
  Mapping() = default;  // to delegate to, so that a failure unmaps
  bool is_huge(std::string_view bytes) const;

  std::string_view all_;
  std::uint64_t start_ = 0;  // of `all_` in the file
  std::size_t skipped_ = 0;
  bool is_copy_ = false;
};

}  // namespace snpdex::detail
