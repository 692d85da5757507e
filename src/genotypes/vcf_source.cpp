// Genotypes from VCF and BCF.
#include <cmath>
#include <cstring>

#include "genotypes/source.hpp"
#include "vcf/bcf_reader.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

bool separates_values(char c) { return c == ',' || c == '/' || c == '|'; }

template <class Stored>
void widen_values(const std::uint8_t* bytes, std::span<std::int32_t> out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    Stored number;
    std::memcpy(&number, bytes + i * sizeof number, sizeof number);
    const bool is_end = number == std::numeric_limits<Stored>::min() + 1;
    out[i] = number >= 0 ? number : is_end ? FormatCounts::kEnd : FormatCounts::kMissing;
  }
}

float checked_real(std::string_view key, std::optional<double> value) {
  if (value && std::isnan(*value)) return FormatReals::kMissing;
  if (!value || *value < 0 || std::isinf(*value))
    throw MalformedLine(key, " is not a number from 0 up");
  return static_cast<float>(*value);
}

/// Its numbers are read as they are stored: printing them first would take most of the time.
class BinaryRecord final : public SourceRecord {
 public:
  explicit BinaryRecord(BcfReader& reader) : reader_(reader) {}

  void read_calls(FormatCounts& out) override {
    read_counts("GT", out, true);
    std::int32_t highest = 0;
    for (std::int32_t& value : out.values) {  // BCF has (allele + 1) << 1 | phased
      value = value < 0 ? value : (value >> 1) - 1;
      highest = std::max(highest, value);
    }
    if (std::cmp_greater(highest, site.alts.size()))
      throw MalformedLine("a GT does not fit the ALTs");
  }

  bool is_phased(std::size_t sample) override {
    const bcf_fmt_t* const field = reader_.format(*record, "GT");
    if (field == nullptr || field->n < 2) return false;
    const std::uint8_t* const own = field->p + sample * field->size;
    bool phased = true;
    // Numbers are little-endian, and the one that pads is odd.
    for (int i = 1; i < field->n; ++i) phased &= (own[i * field->size / field->n] & 1) != 0;
    return phased;
  }

  void read_counts(std::string_view key, FormatCounts& out, bool /*strict*/) override {
    const bcf_fmt_t* const field = reader_.format(*record, key);
    const bool usable =
        field != nullptr && field->type >= BCF_BT_INT8 && field->type <= BCF_BT_INT32;
    out.width = usable ? field->n : 0;
    out.values.resize(out.width * samples);
    if (!usable) return;
    (field->type == BCF_BT_INT8    ? widen_values<std::int8_t>
     : field->type == BCF_BT_INT16 ? widen_values<std::int16_t>
                                   : widen_values<std::int32_t>)(field->p, out.values);
  }

  void read_reals(std::string_view key, FormatReals& out) override {
    const bcf_fmt_t* const field = reader_.format(*record, key);
    if (field == nullptr || field->type != BCF_BT_FLOAT) {
      FormatCounts whole;
      read_counts(key, whole, true);
      out.width = whole.width;
      return out.values.assign(whole.values.begin(), whole.values.end());
    }
    out.width = field->n;
    out.values.resize(out.width * samples);
    std::copy_n(field->p, out.values.size() * sizeof(float),
                reinterpret_cast<std::uint8_t*>(out.values.data()));
    for (float& value : out.values)
      value = bcf_float_is_vector_end(value) != 0 ? FormatReals::kEnd : checked_real(key, value);
  }

  void read_texts(std::string_view key, std::vector<std::string_view>& out) override {
    const bcf_fmt_t* const field = reader_.format(*record, key);
    out.resize(field != nullptr && field->type == BCF_BT_CHAR ? samples : 0);
    for (std::size_t sample = 0; sample < out.size(); ++sample) {
      const char* const own = reinterpret_cast<const char*>(field->p) + sample * field->size;
      std::size_t size = field->n;
      while (size > 0 && own[size - 1] == '\0') --size;
      out[sample] = {own, size};
    }
  }

  std::string_view sample_text() override {
    printed_.clear();
    reader_.print_samples(*record, printed_);
    return std::string_view(printed_).substr(1);
  }

  BcfRecord record{bcf_init()};

 private:
  BcfReader& reader_;
  std::string printed_;
};

class BcfSource final : public GenotypeSource {
 public:
  BcfSource(Input input, int threads) : reader_(std::move(input), threads) {
    LineReader lines(name = reader_.name(), open_text(reader_.header_text()));
    header = VcfHeader::read(lines);
    unit = "record";
  }

  std::unique_ptr<SourceRecord> new_record() override {
    return std::make_unique<BinaryRecord>(reader_);
  }

  bool read(SourceRecord& out) override {
    static const VcfHeader kSitesOnly;
    bcf1_t& record = *static_cast<BinaryRecord&>(out).record;
    if (!reader_.next(record)) return false;
    out.number = reader_.records();
    out.samples = header.samples.size();
    out.text.clear();
    reader_.print_site(record, out.text);
    parse_record(out.text, kSitesOnly, out.site);
    return true;
  }

 private:
  BcfReader reader_;
};

class VcfSource final : public GenotypeSource {
 public:
  explicit VcfSource(LineReader lines) : reader_(std::move(lines)) {
    name = reader_.name();
    header = reader_.header();
  }

  bool read(SourceRecord& out) override {
    if (unread_.empty()) {
      if (!reader_.next(block_)) return false;
      unread_ = block_.text;
    }
    out.number = ++block_.lines_before;
    static_cast<TextRecord&>(out).parse(cut_line(unread_), header);
    return true;
  }

 private:
  VcfReader reader_;
  VcfBlock block_;
  std::string_view unread_;  // of the block
};

}  // namespace

void TextRecord::parse(std::string_view line, const VcfHeader& header) {
  cells_.clear();
  samples = header.samples.size();
  parse_record(text = line, header, site);
}

/// By sample.
std::span<const std::string_view> TextRecord::cells_of(std::string_view key) {
  if (cells_.empty()) {
    std::string_view rest = site.genotypes;
    if (const std::string_view format = cut(rest, '\t'); format != format_ || keys_.empty()) {
      if (std::ranges::count(format, ':') > UINT8_MAX)
        throw MalformedLine("has over 256 FORMAT fields");
      format_ = format;
      keys_.clear();
      split(format, ':', [&](std::string_view each) { keys_.emplace_back(each); });
    }
    cells_.resize(keys_.size() * samples);
    for (std::size_t at = 0, start = 0, field = 0, sample = 0; at <= rest.size(); ++at) {
      const bool ends_cell = at == rest.size() || rest[at] == '\t';
      if (!ends_cell && rest[at] != ':') continue;
      if (field < keys_.size())
        cells_[field * samples + sample] = {rest.data() + start, at - start};
      start = at + 1;
      field = ends_cell ? 0 : field + 1;
      sample += ends_cell ? 1 : 0;
    }
  }
  for (std::size_t field = 0; field < keys_.size(); ++field) {
    if (same_text(keys_[field], key)) return std::span(cells_).subspan(field * samples, samples);
  }
  return {};
}

/// `parse(item, cell)` gives the value of an item other than ".".
template <class Value, class Parse>
void TextRecord::parse_lists(std::string_view key, FormatField<Value>& out, Parse&& parse) {
  const std::span<const std::string_view> cells = cells_of(key);
  std::size_t width = 0;
  for (const std::string_view cell : cells)
    width = std::max<std::size_t>(width, 1 + std::ranges::count_if(cell, separates_values));
  out.reset(cells.size(), width);
  for (std::size_t sample = 0; sample < cells.size(); ++sample) {
    const std::string_view cell = cells[sample];
    Value* next = &out.values[sample * out.width];
    // From VCF 4.4 on, the first allele of GT may have its phasing too.
    for (std::size_t at = cell.starts_with('|') || cell.starts_with('/') ? 1 : 0; at < cell.size();
         ++at) {
      const std::size_t start = at;
      while (at < cell.size() && !separates_values(cell[at])) ++at;
      const std::string_view item = cell.substr(start, at - start);
      *next++ = same_text(item, ".") ? out.kMissing : parse(item, cell);
    }
  }
}

void TextRecord::read_calls(FormatCounts& out) {
  parse_lists("GT", out, [&](std::string_view item, std::string_view cell) {
    const std::int32_t allele = parse_number<std::int32_t>(item).value_or(-1);
    if (allele < 0 || std::cmp_greater(allele, site.alts.size()))
      throw MalformedLine("GT ", quote(cell), " does not fit the ALTs");
    return allele;
  });
}

bool TextRecord::is_phased(std::size_t sample) {
  const std::span<const std::string_view> cells = cells_of("GT");
  return !cells.empty() && cells[sample].find('/', 1) == std::string_view::npos;
}

void TextRecord::read_counts(std::string_view key, FormatCounts& out, bool strict) {
  parse_lists(key, out, [&](std::string_view item, std::string_view cell) {
    const auto count = parse_number<std::uint32_t>(item);
    if (!count && strict) throw MalformedLine(key, ' ', quote(cell), " is not a list of counts");
    return count ? static_cast<std::int32_t>(std::min<std::uint32_t>(*count, INT32_MAX))
                 : out.kMissing;
  });
}

void TextRecord::read_reals(std::string_view key, FormatReals& out) {
  parse_lists(key, out, [&](std::string_view item, std::string_view) {
    return checked_real(key, parse_float(item));
  });
}

void TextRecord::read_texts(std::string_view key, std::vector<std::string_view>& out) {
  const std::span<const std::string_view> cells = cells_of(key);
  out.assign(cells.begin(), cells.end());
}

std::unique_ptr<GenotypeSource> open_vcf(LineReader lines) {
  return std::make_unique<VcfSource>(std::move(lines));
}

std::unique_ptr<GenotypeSource> open_bcf(Input input, int threads) {
  return std::make_unique<BcfSource>(std::move(input), threads);
}

}  // namespace snpdex::detail
