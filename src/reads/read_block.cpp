#include "reads/read_block.hpp"

#include <cstring>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

constexpr char kLowestSolexa = ';';  // quality -5 with offset 64
// The machines that wrote Phred+64 gave their best bases 30 to 42. Read as Phred+33, that is 61 to
// 73, above the 60 of consensus reads; and PacBio goes higher still.
constexpr char kLowestTop64 = '@' + 30;
constexpr char kHighestTop64 = '@' + 42;
constexpr char kLowestReal = '!' + 10;  // a run with every base below this is not a real one
constexpr std::size_t kLongestPhred64Read = 1000;  // long-read machines never used it
constexpr std::size_t kEnoughReads = 400;

}  // namespace

void QualityDetector::add(std::string_view qualities) {
  if (qualities.empty()) return;
  const auto [low, high] = std::minmax_element(qualities.begin(), qualities.end());
  min_ = std::min(min_, *low);
  max_ = std::max(max_, *high);
  may_be_64_ &= offset_ == 0 && qualities.size() <= kLongestPhred64Read && min_ >= kLowestSolexa &&
                max_ <= kHighestTop64;
  // Without evidence, offset 33 is assumed for now, but better reads may yet show 64.
  const bool open = may_be_64_ && max_ < kLowestTop64 && reads_ < 250 * kEnoughReads;
  decided_ = ++reads_ >= kEnoughReads && !open;
}

QualityScale QualityDetector::scale() const {
  if (offset_ == 64 || (may_be_64_ && max_ >= kLowestTop64)) {
    return {.zero = '@', .lowest = kLowestSolexa, .guessed_64 = offset_ == 0};
  }
  return {.filler = min_ == max_ && max_ < kLowestReal ? max_ : '\0'};
}

void ReadBlock::refuse(std::size_t i, std::string_view cause) const {
  fail(file, ": record ", records_before + i + 1, ": ", cause);
}

void ReadBlock::detect_scale(QualityDetector& detector) {
  for (std::size_t i = 0; i < records.size() && detector.wants_more(); ++i) {
    detector.add(qualities(i));
  }
  scale = detector.scale();
}

std::string_view read_name(std::string_view title) {
  title = cut(title, ' ');
  return cut(title, '\t');
}

bool same_fragment(std::string_view first, std::string_view second, bool loose) {
  // Most titles first differ in the mate's number. After a blank, that settles it.
  const std::size_t shared = std::min(first.size(), second.size());
  std::size_t same = 0;
  while (same + 8 <= shared && std::memcmp(&first[same], &second[same], 8) == 0) same += 8;
  while (same < shared && first[same] == second[same]) ++same;
  if (same > 0 && first[same - 1] == ' ') return true;
  if (same > 0 && same < shared && first.substr(same - 1) == "/1" &&
      second.substr(same - 1) == "/2")
    return true;
  first = read_name(first);
  second = read_name(second);
  const std::size_t size = first.size();
  if (size < 2 || size != second.size()) return first == second;
  if (first.substr(0, size - 1) != second.substr(0, size - 1)) return false;
  if (first.back() == second.back()) return true;
  // The second mate is number 3 where a barcode read lies between the two.
  const auto is_mate_number = [](char c) { return c >= '1' && c <= '3'; };
  if (!is_mate_number(first.back()) || !is_mate_number(second.back())) return false;
  const char mark = first[size - 2];
  return mark == '/' || (loose && std::string_view("._:R").find(mark) != std::string_view::npos);
}

}  // namespace snpdex::detail
