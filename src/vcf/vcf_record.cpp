#include "vcf/vcf_record.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <array>
#include <bit>

#include "keys/bits.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

bool all_letters(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), is_letter);
}

/// Bases, or something that the specification allows in their place.
bool is_alt(std::string_view alt) {
  if (all_letters(alt) || alt == "*") return true;
  return alt.size() > 1 && (alt.find_first_of("<[]") != std::string_view::npos ||
                            alt.front() == '.' || alt.back() == '.');
}

std::string_view without_sign(std::string_view text) {
  return text.substr(text.starts_with('-') || text.starts_with('+') ? 1 : 0);
}

bool is_float(std::string_view text) {
  const std::size_t digits = std::ranges::count_if(text, is_digit);
  const bool is_bare = digits > 0 && digits + (text.find('.') != text.npos) == text.size();
  return is_bare || parse_float(text);
}

/// Bit i says whether character i is a tab, for up to 64 characters.
std::uint64_t tab_bits(std::string_view text) {
  const std::size_t size = std::min<std::size_t>(text.size(), 64);
  std::uint64_t bits = 0;
#ifdef __SSE2__
  if (size >= 16) {
    for (std::size_t start = 0; start < 64; start += 16) {
      const std::size_t at = std::min(start, size - 16);
      const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(text.data() + at));
      bits |=
          static_cast<std::uint64_t>(_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('\t'))))
          << at;
    }
    return bits;
  }
#endif
  for (std::size_t i = 0; i < size; ++i) bits |= std::uint64_t{text[i] == '\t'} << i;
  return bits;
}

/// Sets the ends of as many of the columns as the line has, and returns how many it has in all.
std::size_t cut_columns(std::string_view line, std::array<std::size_t, 8>& ends) {
  std::size_t count = 0;
  for (std::size_t base = 0; base < line.size(); base += 64) {
    std::uint64_t tabs = tab_bits(line.substr(base));
    for (; tabs != 0 && count < ends.size(); tabs &= tabs - 1)
      ends[count++] = base + std::countr_zero(tabs);
    for (; tabs != 0; tabs &= tabs - 1) ++count;
  }
  if (count < ends.size()) ends[count] = line.size();
  return count + 1;
}

}  // namespace

std::optional<double> parse_float(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) return std::nullopt;
  if (error == std::errc::result_out_of_range)
    return std::strtod(std::string(text).c_str(), nullptr);
  return number;
}

void parse_record(std::string_view line, const VcfHeader& header, VcfRecord& record) {
  static constexpr std::array kNames = {"CHROM", "POS",  "ID",     "REF",
                                        "ALT",   "QUAL", "FILTER", "INFO"};
  if (line.empty()) throw MalformedLine("a blank line among the records");
  if (line[0] == '#') throw MalformedLine("a header line among the records");
  std::array<std::size_t, 8> ends;
  const std::size_t count = cut_columns(line, ends);
  if (count != header.columns || count < ends.size()) {
    throw MalformedLine("has ", count, " tab-separated columns, but the header has ",
                        header.columns);
  }
  const auto at = [&](std::size_t i) {
    const std::size_t start = i > 0 ? ends[i - 1] + 1 : 0;
    return std::string_view(line.data() + start, ends[i] - start);
  };
  const std::array columns = {at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].empty()) throw MalformedLine(kNames[i], " is empty; write '.' if it is unknown");
  }

  record.line = line;
  record.genotypes =
      count > 8 ? line.substr(columns[7].data() + columns[7].size() + 1 - line.data()) : "";
  record.contig = columns[0];
  record.position = parse_number<std::uint64_t>(columns[1]).value_or(UINT64_MAX);
  if (record.position > kMaxPosition) {
    throw MalformedLine("POS ", quote(columns[1]), " is not a whole number from 0 to ",
                        kMaxPosition);
  }

  record.id = columns[2];
  record.ref = columns[3];
  if (!all_letters(record.ref)) throw MalformedLine("REF ", quote(record.ref), " is not bases");
  record.alts.clear();
  if (columns[4].size() == 1 && is_letter(columns[4][0])) {
    record.alts.push_back(columns[4]);
  } else if (columns[4] != ".") {
    split(columns[4], ',', [&](std::string_view alt) {
      if (!is_alt(alt)) throw MalformedLine("ALT ", quote(alt), " is not an allele");
      if (record.alts.size() == UINT16_MAX) throw MalformedLine("has over 65,535 ALTs");
      record.alts.push_back(alt);
    });
  }
  if (columns[5] != "." && !is_float(columns[5])) {
    throw MalformedLine("QUAL ", quote(columns[5]), " is not a number");
  }
  record.quality = columns[5];
  record.filter = columns[6];
  record.info = columns[7];
}

int most_decimal_points(const FieldDefinition& field, std::size_t alts) {
  const bool single = same_text(field.number, "1") || (same_text(field.number, "A") && alts == 1);
  return !single ? -1 : field.type[0] == 'I' ? 0 : 1;
}

bool check_info(const FieldDefinition& field, std::string_view value, std::size_t alts) {
  // Most values are one bare number.
  if (const int most_points = most_decimal_points(field, alts); most_points >= 0) {
    std::size_t digits = 0;
    std::size_t points = 0;
    for (const char c : value) digits += is_digit(c), points += c == '.';
    if (digits > 0 && digits + points == value.size() &&
        points <= static_cast<std::size_t>(most_points))
      return true;
  }
  if (value == "." || field.is_flag()) return true;
  const bool numeric = field.is_numeric();
  const char number = field.number.size() == 1 ? field.number[0] : '.';
  if (!numeric && number != 'A' && number != 'R') return true;
  std::size_t count = 0;
  split(value, ',', [&](std::string_view item) {
    ++count;
    if (!numeric || item == ".") return;
    if (!(field.type[0] == 'I' ? all_digits(without_sign(item)) : is_float(item))) {
      throw MalformedLine("INFO/", field.id, " is declared as ", field.type, " but holds ",
                          quote(item));
    }
  });
  if (alts == 0 && !is_digit(number)) return true;  // callers disagree on what A means for ALT="."
  const std::size_t expected = number == 'A'      ? alts
                               : number == 'R'    ? alts + 1
                               : is_digit(number) ? number - '0'
                                                  : count;
  return count == expected;
}

void refuse_miscount(const FieldDefinition& field, std::string_view value,
                     const VcfRecord& record) {
  if (!field.is_numeric() || decomposed_from(record)) return;
  throw MalformedLine("INFO/", field.id, " has ", std::count(value.begin(), value.end(), ',') + 1,
                      " values, which does not fit Number=", field.number, " and ",
                      record.alts.size(), " ALT");
}

std::optional<Decomposed> decomposed_from(const VcfRecord& record) {
  std::optional<Decomposed> found;
  record.for_each_info([&](const InfoEntry& entry) {
    if (entry.key != "OLD_MULTIALLELIC" || record.alts.size() != 1) return;
    std::string_view alleles =
        entry.value.substr(entry.value.rfind(':') + 1);  // CHROM:POS:REF/ALT/ALT
    const bool same_ref = cut(alleles, '/') == record.ref;
    found = {0, {}};
    split(alleles, '/', [&](std::string_view alt) {
      if (same_ref && alt == record.alts[0]) found->alt = found->alts;
      ++found->alts;
    });
  });
  return found;
}

std::uint64_t symbolic_end(const VcfRecord& record, std::size_t alt) {
  const std::string_view text = record.alts[alt];
  if (!text.starts_with('<') || !text.ends_with('>') || text == "<NON_REF>" || text == "<*>")
    return 0;
  std::uint64_t end = 0;
  std::uint64_t length = 0;
  record.for_each_info([&](const InfoEntry& entry) {
    std::string_view values = entry.value;
    if (entry.key == "END") end = parse_number<std::uint64_t>(values).value_or(0);
    if (entry.key != "SVLEN") return;
    for (std::size_t i = 0; i < alt; ++i) cut(values, ',');
    length = parse_number<std::uint64_t>(without_sign(cut(values, ','))).value_or(0);
  });
  if (end != 0 && (record.alts.size() == 1 || length == 0)) return end;
  return text.starts_with("<INS") ? record.position : length != 0 ? record.position + length : 0;
}

bool has_wide_integer(std::string_view values) {
  constexpr std::int64_t kLowest = std::int64_t{INT32_MIN} + 8;  // BCF reserves the eight below
  bool wide = false;
  if (values.size() < 10) return false;
  split(values, ',', [&](std::string_view item) {
    if (item.starts_with('+')) item.remove_prefix(1);
    if (!all_digits(without_sign(item))) return;
    const auto number = parse_number<std::int64_t>(item);
    wide |= !number || *number > INT32_MAX || *number < kLowest;
  });
  return wide;
}

}  // namespace snpdex::detail
