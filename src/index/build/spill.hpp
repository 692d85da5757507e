// Bytes sorted into bins, kept on disk once they outgrow a fixed amount of memory.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "stream/output.hpp"

namespace snpdex::detail {

class Spill {
 public:
  static constexpr std::size_t kDefaultMemory = std::size_t{256} << 20;

  explicit Spill(std::string folder, std::size_t memory = kDefaultMemory)
      : folder_(std::move(folder)), memory_(memory) {}

  void add(std::uint64_t bin, std::string_view bytes);
  /// Moves all to disk if more than this is in memory.
  void shrink_to(std::size_t memory) {
    if (held_ > memory) flush();
  }
  /// The bins that hold anything, in order.
  std::vector<std::uint64_t> bins() const;
  /// All that a bin got, in the order it came. Safe on several threads once adding has ended.
  std::string read(std::uint64_t bin) const;

 private:
  struct Bin {
    std::string held;
    std::vector<std::pair<std::uint64_t, std::uint64_t>> extents;  // offset and size on disk
  };

  void flush();

  std::string folder_;
  std::size_t memory_;
  std::size_t held_ = 0;
  std::map<std::uint64_t, Bin> bins_;
  std::unique_ptr<OutputFile> file_;
};

}  // namespace snpdex::detail
