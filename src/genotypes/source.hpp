// The records of a genotype file as it has them, whatever its format.
#pragma once

#include <memory>
#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "stream/table_reader.hpp"
#include "vcf/vcf_header.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

/// One FORMAT field of a record, for all samples. Its values are never negative, but for the marks.
template <class Value>
struct FormatField {
  static constexpr Value kMissing = -1;  ///< A "."
  static constexpr Value kEnd = -2;      ///< Pads a sample with fewer values than another.

  /// Empty if the record, or the sample's cell, lacks the field.
  std::span<const Value> of(std::size_t sample) const {
    const Value* const first = values.data() + sample * width;
    std::size_t count = width;
    while (count > 0 && first[count - 1] == kEnd) --count;
    return {first, count};
  }
  /// Empty too if one of the values is missing.
  std::span<const Value> complete(std::size_t sample) const {
    const std::span<const Value> own = of(sample);
    return own.empty() || std::ranges::min(own) < 0 ? own.first(0) : own;
  }
  Value first(std::size_t sample) const {
    return width > 0 ? std::max(values[sample * width], kMissing) : kMissing;
  }

  /// Leaves every sample without values.
  void reset(std::size_t samples, std::size_t new_width) {
    if (samples * new_width > kMaxFieldValues)
      throw MalformedLine("has more than the limit of ", with_commas(kMaxFieldValues),
                          " values in one field");
    values.assign(samples * (width = new_width), kEnd);
  }
  /// Widens the field if it must.
  void set(std::size_t sample, std::size_t samples, std::span<const Value> own) {
    if (own.size() > width) {
      const FormatField narrow = *this;
      reset(samples, own.size());
      for (std::size_t s = 0; s < samples; ++s) std::ranges::copy(narrow.of(s), &values[s * width]);
    }
    const auto start = values.begin() + sample * width;
    std::fill(std::ranges::copy(own, start).out, start + width, kEnd);
  }

  std::size_t width = 0;
  std::vector<Value> values;
};
using FormatCounts = FormatField<std::int32_t>;
using FormatReals = FormatField<float>;

/// Decodes a field only when it is asked for, and throws MalformedLine if it cannot. It stays valid
/// while its source reads on.
class SourceRecord {
 public:
  virtual ~SourceRecord() = default;

  /// GT, as numbers of alleles.
  virtual void read_calls(FormatCounts& out) = 0;
  virtual bool is_phased(std::size_t /*sample*/) { return false; }
  /// Unless `strict`, what is not a count is taken as missing.
  virtual void read_counts(std::string_view /*key*/, FormatCounts& out, bool /*strict*/) {
    out.width = 0;
  }
  virtual void read_reals(std::string_view /*key*/, FormatReals& out) { out.width = 0; }
  /// Leaves `out` empty if the record lacks the field.
  virtual void read_texts(std::string_view /*key*/, std::vector<std::string_view>& out) {
    out.clear();
  }
  /// FORMAT and the samples, as VCF has them.
  virtual std::string_view sample_text() = 0;

  std::string text;  ///< That `site` points into.
  VcfRecord site;    ///< The first eight columns.
  std::size_t samples = 0;
  std::uint64_t number = 0;  ///< Of its line, or of the record.
};

/// A line of VCF.
class TextRecord final : public SourceRecord {
 public:
  void parse(std::string_view line, const VcfHeader& header);

  void read_calls(FormatCounts& out) override;
  bool is_phased(std::size_t sample) override;
  void read_counts(std::string_view key, FormatCounts& out, bool strict) override;
  void read_reals(std::string_view key, FormatReals& out) override;
  void read_texts(std::string_view key, std::vector<std::string_view>& out) override;
  std::string_view sample_text() override { return site.genotypes; }

 private:
  std::span<const std::string_view> cells_of(std::string_view key);
  template <class Value, class Parse>
  void parse_lists(std::string_view key, FormatField<Value>& out, Parse&& parse);

  std::string format_;
  std::vector<std::string> keys_;        // of format_
  std::vector<std::string_view> cells_;  // by key and then by sample; empty until asked for
};

class GenotypeSource {
 public:
  virtual ~GenotypeSource() = default;

  virtual std::unique_ptr<SourceRecord> new_record() { return std::make_unique<TextRecord>(); }
  /// Into one of `new_record`. False at the end. Throws MalformedLine with the record's number set.
  virtual bool read(SourceRecord& record) = 0;

  std::string name;
  std::string unit = "line";  ///< That a record's number counts.
  VcfHeader header;           ///< Made up for other formats.
};

/// VCF, gVCF, BCF, PLINK's .bed, or the raw file of a consumer array. Throws for a file without
/// samples. Threads beyond the first inflate a wide BCF file.
std::unique_ptr<GenotypeSource> open_genotypes(const std::string& path, int threads = 1);

/// The VCF, BCF and PLINK files under it, by their endings.
std::vector<std::string> genotype_files_in(const std::string& folder);

/// All the files that are read for this one.
std::vector<std::string> genotype_files(const std::vector<std::string>& paths);

// For open_genotypes.
std::unique_ptr<GenotypeSource> open_vcf(LineReader lines);
std::unique_ptr<GenotypeSource> open_bcf(Input input, int threads);

}  // namespace snpdex::detail
