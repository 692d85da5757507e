#include "vcf/genotype_reader.hpp"

#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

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

}  // namespace

std::vector<double> as_posteriors(std::span<const float> values) {
  if (values.size() < 2 || std::ranges::min(values) < 0) return {};
  std::vector<double> chances(values.begin(), values.end());
  if (std::ranges::max(values) > 1.001) {
    for (double& chance : chances) chance = std::pow(10, -chance / 10);
  }
  const double sum = std::accumulate(chances.begin(), chances.end(), 0.0);
  if (sum == 0) return {};
  for (double& chance : chances) chance /= sum;
  return chances;
}

GenotypeReader::GenotypeReader(const std::string& path, int threads) {
  if (Input input(path); input.content() == Content::kBcf) {
    bcf_.emplace(std::move(input), threads);
    LineReader lines(bcf_->name(), open_text(bcf_->header_text()));
    bcf_header_ = VcfHeader::read(lines);
  } else {
    text_.emplace(LineReader(std::move(input)));
  }
  if (header().samples.empty()) fail(name(), ": has no samples, and so no genotypes");
}

bool GenotypeReader::next() try {
  static const VcfHeader kSitesOnly;
  cells_.clear();
  if (bcf_) {
    if (!bcf_->next()) return false;
    printed_site_.clear();
    bcf_->print_site(printed_site_);
    parse_record(printed_site_, kSitesOnly, site_);
    return true;
  }
  if (unread_.empty()) {
    if (!text_->next(block_)) return false;
    unread_ = block_.text;
    line_ = block_.lines_before;
  }
  ++line_;
  parse_record(cut_line(unread_), text_->header(), site_);
  return true;
} catch (const MalformedLine& error) {
  refuse(error.what());
}

std::string_view GenotypeReader::sample_text() {
  if (!bcf_) return site_.genotypes;
  printed_samples_.clear();
  bcf_->print_samples(printed_samples_);
  return std::string_view(printed_samples_).substr(1);
}

/// By sample, for a record of text.
std::span<const std::string_view> GenotypeReader::cells_of(std::string_view key) {
  const std::size_t samples = header().samples.size();
  if (cells_.empty()) {
    std::string_view rest = site_.genotypes;
    if (const std::string_view format = cut(rest, '\t'); format != format_ || keys_.empty()) {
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
void GenotypeReader::parse_lists(std::string_view key, FormatField<Value>& out, Parse&& parse) {
  const std::span<const std::string_view> cells = cells_of(key);
  out.width = 0;
  for (const std::string_view cell : cells)
    out.width = std::max<std::size_t>(out.width, 1 + std::ranges::count_if(cell, separates_values));
  out.values.assign(out.width * cells.size(), out.kEnd);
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

void GenotypeReader::widen(const char* key, FormatCounts& out) {
  const bcf_fmt_t* const field = bcf_->format(key);
  const bool usable = field != nullptr && field->type >= BCF_BT_INT8 && field->type <= BCF_BT_INT32;
  out.width = usable ? field->n : 0;
  out.values.resize(out.width * header().samples.size());
  if (!usable) return;
  (field->type == BCF_BT_INT8    ? widen_values<std::int8_t>
   : field->type == BCF_BT_INT16 ? widen_values<std::int16_t>
                                 : widen_values<std::int32_t>)(field->p, out.values);
}

void GenotypeReader::read_calls(FormatCounts& out) {
  const auto alts = static_cast<std::int32_t>(site_.alts.size());
  if (!bcf_) {
    return parse_lists("GT", out, [&](std::string_view item, std::string_view cell) {
      const std::int32_t allele = parse_number<std::int32_t>(item).value_or(-1);
      if (allele < 0 || allele > alts) refuse("GT ", quote(cell), " does not fit the ALTs");
      return allele;
    });
  }
  widen("GT", out);
  std::int32_t highest = 0;
  for (std::int32_t& value : out.values) {  // BCF has (allele + 1) << 1 | phased
    value = value < 0 ? value : (value >> 1) - 1;
    highest = std::max(highest, value);
  }
  if (highest > alts) refuse("a GT does not fit the ALTs");
}

void GenotypeReader::read_counts(const char* key, FormatCounts& out, bool strict) {
  if (bcf_) return widen(key, out);
  parse_lists(key, out, [&](std::string_view item, std::string_view cell) {
    const auto count = parse_number<std::uint32_t>(item);
    if (!count && strict) refuse(key, ' ', quote(cell), " is not a list of counts");
    return count ? static_cast<std::int32_t>(std::min<std::uint32_t>(*count, INT32_MAX))
                 : out.kMissing;
  });
}

void GenotypeReader::read_reals(const char* key, FormatReals& out) {
  const auto checked = [&](std::optional<double> value) {
    if (value && std::isnan(*value)) return FormatReals::kMissing;
    if (!value || *value < 0 || std::isinf(*value)) refuse(key, " is not a number from 0 up");
    return static_cast<float>(*value);
  };
  if (!bcf_) {
    return parse_lists(key, out, [&](std::string_view item, std::string_view) {
      return checked(parse_float(item));
    });
  }
  const bcf_fmt_t* const field = bcf_->format(key);
  if (field == nullptr || field->type != BCF_BT_FLOAT) {
    FormatCounts whole;
    widen(key, whole);
    out.width = whole.width;
    return out.values.assign(whole.values.begin(), whole.values.end());
  }
  out.width = field->n;
  out.values.resize(out.width * header().samples.size());
  std::memcpy(out.values.data(), field->p, out.values.size() * sizeof(float));
  for (float& value : out.values)
    value = bcf_float_is_vector_end(value) != 0 ? FormatReals::kEnd : checked(value);
}

void GenotypeReader::read_texts(const char* key, std::vector<std::string_view>& out) {
  if (!bcf_) {
    const std::span<const std::string_view> cells = cells_of(key);
    return out.assign(cells.begin(), cells.end());
  }
  const bcf_fmt_t* const field = bcf_->format(key);
  out.resize(field != nullptr && field->type == BCF_BT_CHAR ? header().samples.size() : 0);
  for (std::size_t sample = 0; sample < out.size(); ++sample) {
    const char* const text = reinterpret_cast<const char*>(field->p) + sample * field->size;
    std::size_t size = field->n;
    while (size > 0 && text[size - 1] == '\0') --size;
    out[sample] = {text, size};
  }
}

}  // namespace snpdex::detail
