#include "annotate/position_order.hpp"

#include <sys/mman.h>

#include "index/format/shard.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kPrefetchLead = 12;

/// Ten bits for the contig, and twelve for the shard in it. Equal keys cost only speed.
std::uint32_t key_of(std::string_view line) {
  std::uint32_t contig = 0;
  std::uint64_t position = 0;
  std::size_t at = 0;
  for (; at < line.size() && line[at] != '\t'; ++at) contig = 31 * contig + line[at];
  for (++at; at < line.size() && is_digit(line[at]); ++at)
    position = 10 * position + (line[at] - '0');
  return (contig & 1023) << 12 | (position >> kStretchBits & 4095);
}

template <class PartAt>
void gather(std::size_t count, PartAt&& part_at, std::string& out) {
  for (std::size_t i = 0; i < count; ++i) {
    if (i + kPrefetchLead < count) {
      const std::string_view later = part_at(i + kPrefetchLead);
      for (std::size_t at = 0; at < std::min<std::size_t>(later.size() + 63, 256); at += 64)
        prefetch(later.data() + std::min(at, later.size()));
    }
    out += part_at(i);
  }
}

}  // namespace

bool is_unsorted(std::string_view lines) {
  int descents = 0;
  std::uint32_t last = 0;
  for (int line = 0; line < 32 && !lines.empty(); ++line) {
    const std::uint32_t key = key_of(cut(lines, '\n'));
    descents += key < std::exchange(last, key);
  }
  return descents >= 8;
}

void reserve_unsorted_block(std::string& text) {
  constexpr std::size_t kPage = 4096;
  if (text.capacity() >= 2 * kUnsortedBlockBytes) return;
  text.reserve(2 * kUnsortedBlockBytes);
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(text.data()) % kPage;
  madvise(text.data() + skipped, text.capacity() - kPage, MADV_HUGEPAGE);
}

void PositionOrder::sort(std::string_view lines, std::string& sorted) {
  order_.clear();
  parts_.clear();
  while (!lines.empty()) {
    const char* const start = lines.data();
    order_.push_back({key_of(cut(lines, '\n')), static_cast<std::uint32_t>(parts_.size())});
    parts_.emplace_back(start, lines.data());
  }
  spare_.resize(order_.size());
  for (const unsigned shift : {0, 11}) {
    std::array<std::uint32_t, 2049> next{};
    for (const Line line : order_) ++next[(line.key >> shift & 2047) + 1];
    for (std::size_t i = 1; i < next.size(); ++i) next[i] += next[i - 1];
    for (const Line line : order_) spare_[next[line.key >> shift & 2047]++] = line;
    order_.swap(spare_);
  }
  sorted.clear();
  reserve_unsorted_block(sorted);
  gather(
      order_.size(), [&](std::size_t i) { return parts_[order_[i].number]; }, sorted);
}

void PositionOrder::restore(std::string_view results, std::span<const std::size_t> ends,
                            std::string& out) {
  for (std::size_t i = 0, start = 0; i < order_.size(); start = ends[i++]) {
    parts_[order_[i].number] = results.substr(start, ends[i] - start);
  }
  reserve_unsorted_block(out);
  gather(
      parts_.size(), [&](std::size_t i) { return parts_[i]; }, out);
}

}  // namespace snpdex::detail
