// Annotating unsorted lines in the order of their positions, and putting the results back.
//
// A look-up reads some twenty cache lines of its shard. In sorted input they are at hand from the
// last record; in shuffled input each is a trip to memory, unless many lines are sorted first.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace snpdex::detail {

/// A block of unsorted lines grows to this: some twenty lines for each shard of a human index.
inline constexpr std::size_t kUnsortedBlockBytes = std::size_t{12} << 20;

/// Whether the first lines jump back and forth.
bool is_unsorted(std::string_view lines);

/// Makes room for such a block or its results, in huge pages: a fault for each small one costs more
/// than the sorting.
void reserve_unsorted_block(std::string& text);

class PositionOrder {
 public:
  /// Writes the VCF lines to `sorted`, by contig and position. Each must have its ending.
  void sort(std::string_view lines, std::string& sorted);
  /// Appends the results in the lines' own order. That of sorted line i ends at `ends[i]`.
  void restore(std::string_view results, std::span<const std::size_t> ends, std::string& out);

 private:
  struct Line {
    std::uint32_t key;
    std::uint32_t number;
  };
  std::vector<Line> order_;
  std::vector<Line> spare_;
  std::vector<std::string_view> parts_;
};

}  // namespace snpdex::detail
