#include "vcf/bcf_line.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <tuple>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

// As the BCF specification has them.
enum BcfCode : unsigned { kBcfNone, kBcfInt8, kBcfInt16, kBcfInt32, kBcfFloat = 5, kBcfChar = 7 };
constexpr std::int32_t kBcfMissingFloat = 0x7f800001;
constexpr std::int32_t kBcfMissing = INT32_MIN;
constexpr int kBcfReserved = 8;  // the lowest values of each integer type
constexpr std::size_t kBcfFixedBytes = 32;

/// As `cut`, for texts so short that memchr costs more than it saves.
std::string_view cut_short(std::string_view& text, char separator) {
  std::size_t at = 0;
  while (at < text.size() && text[at] != separator) ++at;
  const std::string_view head = text.substr(0, at);
  text.remove_prefix(std::min(at + 1, text.size()));
  return head;
}

/// These return where the value ends, or null.
const char* read_bcf_integer(const char* at, const char* end, std::int32_t& value) {
  constexpr std::ptrdiff_t kSafeDigits = 9;
  const bool negative = at < end && *at == '-';
  const char* const first = at += negative ? 1 : 0;
  std::uint32_t digits = 0;
  while (at < end && is_digit(*at)) digits = 10 * digits + (*at++ - '0');
  value = static_cast<std::int32_t>(negative ? -digits : digits);
  return at > first && at - first <= kSafeDigits ? at : nullptr;
}

const char* read_bcf_float(const char* at, const char* end, std::int32_t& bits) {
  double value = 0;
  const auto [after, error] = std::from_chars(at, end, value);
  if (error != std::errc{} || !(std::abs(value) <= std::numeric_limits<float>::max()))
    return nullptr;
  bits = std::bit_cast<std::int32_t>(static_cast<float>(value));
  return after;
}

}  // namespace

void BcfLineEncoder::make_room(std::size_t bytes) {
  if (size_ + bytes > record_.size()) record_.resize(2 * (size_ + bytes));
}

template <class Item>
void BcfLineEncoder::put(Item item) {
  make_room(sizeof item);
  std::memcpy(&record_[size_], &item, sizeof item);
  size_ += sizeof item;
}

void BcfLineEncoder::put_type(std::size_t count, unsigned type) {
  put(static_cast<std::uint8_t>(std::min<std::size_t>(count, 15) << 4 | type));
  if (count >= 15) put_integer(static_cast<std::int32_t>(count));
}

/// One that is not negative, with its type.
void BcfLineEncoder::put_integer(std::int32_t value) {
  put<std::uint8_t>(16 | (value <= INT8_MAX    ? kBcfInt8
                          : value <= INT16_MAX ? kBcfInt16
                                               : kBcfInt32));
  value <= INT8_MAX    ? put(static_cast<std::int8_t>(value))
  : value <= INT16_MAX ? put(static_cast<std::int16_t>(value))
                       : put(value);
}

void BcfLineEncoder::put_text(std::string_view text) {
  put_type(text.size(), kBcfChar);
  make_room(text.size());
  size_ += text.copy(&record_[size_], text.size());
}

/// Lines mostly have the same names in the same places.
const BcfDictionary::Tag* BcfLineEncoder::find_tag(std::string_view name, std::size_t place) {
  if (place >= last_tags_.size()) last_tags_.resize(place + 1);
  auto& [last, tag] = last_tags_[place];
  if (tag != nullptr && same_text(last, name)) return tag;
  const auto found = dictionary_.tags.find(name);
  last = name;
  return tag = found != dictionary_.tags.end() ? &found->second : nullptr;
}

/// Adds one list, and returns where it ends: at `end`, or in a sample at a colon or a tab.
const char* BcfLineEncoder::read_values(const char* at, const char* end, Values& field,
                                        bool in_sample) {
  const auto has_ended = [&] { return at == end || (in_sample && (*at == ':' || *at == '\t')); };
  std::int32_t* item = field.items.data() + field.count;
  if (field.type == BcfDictionary::kString && !field.is_genotype) {
    while (!has_ended()) *item++ = static_cast<unsigned char>(*at++);
  } else {
    for (std::int32_t phased = 0;; phased = *at++ == '|' ? 1 : 0) {
      const bool is_missing = at < end && *at == '.' && (at + 1 == end || !is_digit(at[1]));
      if (is_missing) {
        ++at;
        *item = field.is_genotype                     ? -1
                : field.type == BcfDictionary::kFloat ? kBcfMissingFloat
                                                      : kBcfMissing;
      } else {
        at = field.type == BcfDictionary::kFloat ? read_bcf_float(at, end, *item)
                                                 : read_bcf_integer(at, end, *item);
        if (at == nullptr || (field.is_genotype && *item < 0)) return nullptr;
      }
      if (field.is_genotype) *item = 2 * (*item + 1) + phased;
      ++item;
      if (has_ended()) break;
      if (field.is_genotype ? *at != '/' && *at != '|' : *at != ',') return nullptr;
    }
  }
  const std::size_t count = item - field.items.data();
  if (count == field.count) return nullptr;
  field.width = std::max(field.width, count - std::exchange(field.count, count));
  return at;
}

void BcfLineEncoder::put_values(const Values& field, std::size_t samples) {
  const auto put_all = [&]<class Item>(unsigned code, Item missing, Item padding) {
    put_type(field.width, code);
    make_room(samples * field.width * sizeof(Item));
    char* out = &record_[size_];
    size_ += samples * field.width * sizeof(Item);
    const auto store = [&](Item item) {
      std::memcpy(std::exchange(out, out + sizeof item), &item, sizeof item);
    };
    const std::int32_t* const items = field.items.data();
    const auto store_range = [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        store(items[i] == kBcfMissing ? missing : static_cast<Item>(items[i]));
    };
    if (field.count == samples * field.width) return store_range(0, field.count);
    for (std::size_t sample = 0, begin = 0; sample < samples; begin = field.ends[sample++]) {
      store_range(begin, field.ends[sample]);
      for (std::size_t i = field.ends[sample] - begin; i < field.width; ++i) store(padding);
    }
  };
  if (field.type == BcfDictionary::kFloat)
    return put_all(kBcfFloat, kBcfMissing, kBcfMissingFloat + 1);
  if (field.type == BcfDictionary::kString && !field.is_genotype)
    return put_all(kBcfChar, '\0', '\0');
  std::int32_t least = 0;
  std::int32_t most = 0;
  for (std::size_t i = 0; i < field.count; ++i) {
    least = std::min(least, field.items[i] == kBcfMissing ? 0 : field.items[i]);
    most = std::max(most, field.items[i]);
  }
  if (least >= INT8_MIN + kBcfReserved && most <= INT8_MAX)
    return put_all(kBcfInt8, std::int8_t{INT8_MIN}, std::int8_t{INT8_MIN + 1});
  if (least >= INT16_MIN + kBcfReserved && most <= INT16_MAX)
    return put_all(kBcfInt16, std::int16_t{INT16_MIN}, std::int16_t{INT16_MIN + 1});
  put_all(kBcfInt32, kBcfMissing, kBcfMissing + 1);
}

bool BcfLineEncoder::put_filters(std::string_view filters) {
  if (filters == ".") return put_type(0, kBcfNone), true;
  single_.type = BcfDictionary::kInteger;
  single_.count = 0;
  while (!filters.empty()) {
    const BcfDictionary::Tag* const tag = find_tag(cut_short(filters, ';'), 0);
    if (tag == nullptr || !tag->is_filter) return false;
    single_.items[single_.count++] = tag->number;
  }
  single_.width = single_.count;
  put_values(single_, 1);
  return single_.count > 0;
}

bool BcfLineEncoder::put_info(std::string_view info) {
  for (infos_ = 0; !info.empty() && info != "."; ++infos_) {
    std::string_view value = cut(info, ';');
    const bool ends_in_equals = value.ends_with('=');
    const std::string_view key = cut_short(value, '=');
    const BcfDictionary::Tag* const tag = find_tag(key, infos_ + 1);
    if (tag == nullptr || tag->info == BcfDictionary::kUndeclared || ends_in_equals ||
        (tag->info == BcfDictionary::kFlag) != value.empty())
      return false;
    put_integer(tag->number);
    if (tag->info == BcfDictionary::kFlag || tag->info == BcfDictionary::kString) {
      value.empty() ? put_type(0, kBcfNone) : put_text(value);
      continue;
    }
    single_.type = tag->info;
    single_.count = single_.width = 0;
    if (read_values(value.data(), value.data() + value.size(), single_, false) == nullptr)
      return false;
    put_values(single_, 1);
    if (key != "END") continue;
    if (tag->info != BcfDictionary::kInteger || single_.count != 1 || single_.items[0] <= position_)
      return false;
    length_ = single_.items[0] - position_;
  }
  return infos_ <= UINT16_MAX;
}

bool BcfLineEncoder::find_fields(std::string_view format) {
  if (format == format_) return !format.empty();
  format_.clear();
  fields_.resize(std::ranges::count(format, ':') + 1);
  std::string_view keys = format;
  for (Values& field : fields_) {
    const std::string_view key = cut_short(keys, ':');
    const auto tag = dictionary_.tags.find(key);
    if (tag == dictionary_.tags.end() || tag->second.format <= BcfDictionary::kFlag) return false;
    field.number = tag->second.number;
    field.type = tag->second.format;
    field.is_genotype = key == "GT";
    field.ends.resize(dictionary_.samples);
    if (field.is_genotype && (&field != fields_.data() || field.type != BcfDictionary::kString))
      return false;
  }
  if (fields_.size() <= UINT8_MAX) format_ = format;
  return !format_.empty();
}

bool BcfLineEncoder::put_samples(std::string_view columns) {
  if (!find_fields(cut_short(columns, '\t'))) return false;
  for (Values& field : fields_) {
    field.count = field.width = 0;
    if (field.items.size() <= columns.size()) field.items.resize(2 * columns.size() + 1);
  }
  const char* at = columns.data();
  const char* const end = at + columns.size();
  for (std::uint32_t sample = 0; sample < dictionary_.samples; ++sample) {
    if (sample > 0 && (at == end || *at++ != '\t')) return false;
    for (Values& field : fields_) {
      if (&field == fields_.data() || (at != end && *at == ':')) {
        at = read_values(at + (&field == fields_.data() ? 0 : 1), end, field, true);
        if (at == nullptr) return false;
      } else {  // a sample may leave out its last fields
        constexpr std::string_view kNone = ".";
        read_values(kNone.data(), kNone.data() + kNone.size(), field, true);
      }
      field.ends[sample] = static_cast<std::uint32_t>(field.count);
    }
  }
  for (const Values& field : fields_) {
    put_integer(field.number);
    put_values(field, dictionary_.samples);
  }
  return at == end;
}

/// Takes the first eight columns off the line, and fills all of the fixed part that they decide.
bool BcfLineEncoder::put_site(std::string_view& line) {
  if (const std::string_view contig = cut_short(line, '\t');
      contig_.empty() || !same_text(contig, contig_)) {
    const auto found = dictionary_.contigs.find(contig);
    if (found == dictionary_.contigs.end()) return false;
    std::tie(contig_, contig_number_) = *found;
  }
  const auto position = parse_number<std::int32_t>(cut_short(line, '\t'));
  const std::string_view id = cut_short(line, '\t');
  const std::string_view ref = cut_short(line, '\t');
  const std::string_view alts = cut_short(line, '\t');
  const std::string_view quality = cut_short(line, '\t');
  const std::string_view filters = cut_short(line, '\t');
  const std::string_view info = cut(line, '\t');
  std::int32_t quality_bits = kBcfMissingFloat;
  if (!position || *position < 1 || id.empty() || ref.empty() || alts.empty() || info.empty() ||
      (quality != "." && read_bcf_float(quality.data(), quality.data() + quality.size(),
                                        quality_bits) != quality.data() + quality.size()))
    return false;
  position_ = *position - 1;
  length_ = static_cast<std::int32_t>(ref.size());
  put_text(id == "." ? "" : id);
  put_text(ref);
  std::uint32_t alleles = 1;
  if (alts != ".") split(alts, ',', [&](std::string_view alt) { put_text(alt), ++alleles; });
  if (single_.items.size() < filters.size() + info.size())
    single_.items.resize(filters.size() + info.size());
  if (alleles > UINT16_MAX || !put_filters(filters) || !put_info(info)) return false;
  const std::array<std::int32_t, 5> fixed = {contig_number_, position_, length_, quality_bits,
                                             static_cast<std::int32_t>(alleles << 16 | infos_)};
  std::memcpy(&record_[8], fixed.data(), sizeof fixed);
  return true;
}

bool BcfLineEncoder::encode(std::string_view line, std::string& out) {
  size_ = kBcfFixedBytes;
  if (!put_site(line)) return false;
  const std::size_t shared = size_;
  if (dictionary_.samples > 0 ? !put_samples(line) : !line.empty()) return false;
  const std::array lengths = {static_cast<std::uint32_t>(shared - 8),
                              static_cast<std::uint32_t>(size_ - shared)};
  const std::uint32_t counts =
      dictionary_.samples > 0
          ? static_cast<std::uint32_t>(fields_.size()) << 24 | dictionary_.samples
          : 0;
  std::memcpy(record_.data(), lengths.data(), sizeof lengths);
  std::memcpy(&record_[kBcfFixedBytes - sizeof counts], &counts, sizeof counts);
  out.append(record_.data(), size_);
  return true;
}

}  // namespace snpdex::detail
