#include "index/format/column.hpp"

#include <vector>

#include "base/containers.hpp"
#include "base/digits.hpp"

namespace snpdex::detail {
namespace {

constexpr char kWholeText = '\xff';
constexpr std::size_t kMaxDigits = 12;  // 40 bits, which leaves 17 for the pattern
constexpr std::size_t kMaxPlaces = 100;
constexpr std::size_t kMaxPrefix = 255;

/// Sets `pattern`, and returns the digits of the text's first number if it has one that fits.
std::optional<std::uint64_t> take_digits(std::string_view text, std::string& pattern) {
  const auto skip_digits = [&](std::size_t at) {
    while (at < text.size() && is_digit(text[at])) ++at;
    return at;
  };
  std::size_t begin = std::find_if(text.begin(), text.end(), is_digit) - text.begin();
  const std::size_t point = skip_digits(begin);
  while (begin + 1 < point && text[begin] == '0') ++begin;
  const bool has_decimals =
      point + 1 < text.size() && text[point] == '.' && is_digit(text[point + 1]);
  const std::size_t end = has_decimals ? skip_digits(point + 1) : point;
  const std::size_t places = has_decimals ? end - point - 1 : 0;
  std::uint64_t digits = 0;
  std::size_t count = 0;
  for (const char c : text.substr(begin, end - begin)) {
    if (c != '.' && (count > 0 || c != '0') && ++count <= kMaxDigits)
      digits = 10 * digits + (c - '0');
  }
  if (begin == end || count > kMaxDigits || places > kMaxPlaces || begin > kMaxPrefix)
    return std::nullopt;
  pattern = {static_cast<char>(places), static_cast<char>(begin)};
  append(pattern, text.substr(0, begin), text.substr(end));
  return digits;
}

class ColumnEncoder {
 public:
  /// Gives up, with `size` at its greatest, once the dictionary alone has `limit` bytes.
  ColumnEncoder(std::span<const std::string_view> texts, bool with_digits, std::size_t limit) {
    std::string pattern;
    std::uint64_t least = UINT64_MAX;
    std::uint64_t most = 0;
    for (std::size_t row = 0; row < texts.size(); ++row) {
      if (row > 0 && texts[row] == texts[row - 1]) {
        rows_.push_back(rows_.back());
        continue;
      }
      const auto digits = with_digits ? take_digits(texts[row], pattern) : std::nullopt;
      if (digits) {
        least = std::min(least, *digits);
        most = std::max(most, *digits);
      } else {
        (pattern = kWholeText) += texts[row];
      }
      rows_.push_back({digits.value_or(kNoDigits), number_of(pattern)});
      if (heap_.size() >= limit) return;
    }
    least = std::min(least, most);
    const auto width = [](std::uint64_t largest) {
      return static_cast<std::uint8_t>(std::bit_width(largest));
    };
    header_ = {least, static_cast<std::uint32_t>(numbers_.size()), width(numbers_.size() - 1),
               width(most - least), width(heap_.size())};
    if (code_bits() > PackedArray::kMaxWidth) return;
    size_ = PackedArray::bytes_for(rows_.size(), code_bits()) +
            PackedArray::bytes_for(offsets_.size(), header_.offset_bits) + heap_.size();
  }

  std::size_t size() const { return size_; }
  bool has_digits() const { return has_digits_; }

  void put(std::string& out) const {
    put_raw(out, header_);
    BitWriter codes(out, code_bits());
    for (const auto [digits, pattern] : rows_) {
      codes.put((digits == kNoDigits ? 0 : digits - header_.least_digits) << header_.pattern_bits |
                pattern);
    }
    codes.finish();
    put_packed(out, offsets_, header_.offset_bits);
    out += heap_;
  }

 private:
  static constexpr std::uint64_t kNoDigits = UINT64_MAX;
  struct Row {
    std::uint64_t digits;
    std::uint32_t pattern;
  };

  unsigned code_bits() const { return header_.pattern_bits + header_.digit_bits; }

  std::uint32_t number_of(const std::string& pattern) {
    const auto [entry, is_new] = numbers_.try_emplace(pattern, numbers_.size());
    if (is_new) {
      has_digits_ |= pattern[0] != kWholeText;
      heap_ += pattern;
      offsets_.push_back(heap_.size());
    }
    return entry->second;
  }

  std::vector<Row> rows_;
  StringMap<std::uint32_t> numbers_;
  std::string heap_;
  std::vector<std::uint64_t> offsets_{0};
  ColumnHeader header_{};
  std::size_t size_ = SIZE_MAX;
  bool has_digits_ = false;
};

}  // namespace

void put_column(std::string& out, std::span<const std::string_view> texts, bool whole_texts) {
  const ColumnEncoder first(texts, !whole_texts, SIZE_MAX);
  if (!first.has_digits()) return first.put(out);
  const ColumnEncoder whole(texts, false, first.size());
  (whole.size() < first.size() ? whole : first).put(out);
}

Column::Column(std::string_view bytes, std::uint32_t rows, const std::string& file) : file_(&file) {
  WireReader in(bytes, file);
  const auto header = in.raw<ColumnHeader>();
  if (header.patterns == UINT32_MAX) fail_damaged(file, "a column has too many values");
  least_digits_ = header.least_digits;
  patterns_ = header.patterns;
  pattern_bits_ = header.pattern_bits;
  codes_ = {in, rows, unsigned{header.pattern_bits} + header.digit_bits};
  offsets_ = {in, header.patterns + 1, header.offset_bits};
  heap_ = in.rest();
}

char* Column::write(char* out, std::uint32_t row) const {
  const std::uint64_t code = codes_[row];
  const std::string_view text = pattern(code & ((std::uint64_t{1} << pattern_bits_) - 1));
  // Lengths vary from row to row, so loops over characters would mispredict; copies of a fixed size
  // do not.
  const auto copy = [](char* to, const char* from, std::size_t size) {
    const std::uint64_t short_text = bits_at(from - 1, 0) >> 8;
    size <= PackedArray::kSlack ? std::memcpy(to, &short_text, 8) : std::memcpy(to, from, size);
    return to + size;
  };
  constexpr unsigned kMostPlaces = 15;
  if (text.size() > kRoom / 2) return nullptr;
  if (text[0] == kWholeText) return copy(out, text.data() + 1, text.size() - 1);
  const unsigned places = static_cast<std::uint8_t>(text[0]);
  const std::size_t prefix = static_cast<std::uint8_t>(text.data()[1]);
  const std::uint64_t number = least_digits_ + (code >> pattern_bits_);
  if (prefix + 2 > text.size() || places > kMostPlaces || number >= kEightDigits * kEightDigits)
    return nullptr;
  out = write_decimal(copy(out, text.data() + 2, prefix), number, places);
  return copy(out, text.data() + 2 + prefix, text.size() - 2 - prefix);
}

void Column::append(std::string& out, std::uint32_t row) const {
  std::array<char, kRoom> room;
  if (const char* end = write(room.data(), row)) {
    out.append(room.data(), end - room.data());
    return;
  }
  const std::uint64_t code = codes_[row];
  std::string_view text = pattern(code & ((std::uint64_t{1} << pattern_bits_) - 1));
  if (text[0] == kWholeText) {
    out += text.substr(1);
    return;
  }
  const std::size_t places = static_cast<std::uint8_t>(text[0]);
  const std::size_t prefix = text.size() > 1 ? static_cast<std::uint8_t>(text[1]) : SIZE_MAX - 2;
  if (prefix + 2 > text.size() || places > kMaxPlaces) fail_damaged(*file_, "a value is malformed");
  text.remove_prefix(2);
  std::string digits = concat(least_digits_ + (code >> pattern_bits_));
  digits.insert(0, std::max(digits.size(), places + 1) - digits.size(), '0');
  if (places > 0) digits.insert(digits.size() - places, 1, '.');
  detail::append(out, text.substr(0, prefix), digits, text.substr(prefix));
}

}  // namespace snpdex::detail
