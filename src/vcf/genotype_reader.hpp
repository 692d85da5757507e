// The samples of a VCF or BCF file, a record and a FORMAT field at a time.
#pragma once

#include <span>

#include "vcf/bcf_reader.hpp"
#include "vcf/vcf_reader.hpp"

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
  Value first(std::size_t sample) const {
    return width > 0 ? std::max(values[sample * width], kMissing) : kMissing;
  }

  std::size_t width = 0;
  std::vector<Value> values;
};
using FormatCounts = FormatField<std::int32_t>;
using FormatReals = FormatField<float>;

/// A GP as chances that sum to 1; some writers scale it as a PL. Empty if a value is missing.
std::vector<double> as_posteriors(std::span<const float> values);

/// BCF's numbers are read as they are stored: printing them first would take most of the time.
class GenotypeReader {
 public:
  /// Throws for a file without samples. Threads beyond the first inflate a wide BCF file.
  explicit GenotypeReader(const std::string& path, int threads = 1);

  const std::string& name() const { return bcf_ ? bcf_->name() : text_->name(); }
  const VcfHeader& header() const { return bcf_ ? bcf_header_ : text_->header(); }

  /// False at the end. The rest is about the record that it read.
  bool next();
  /// The first eight columns.
  const VcfRecord& site() const { return site_; }
  /// FORMAT and the samples, as VCF has them.
  std::string_view sample_text();

  /// GT, as numbers of alleles.
  void read_calls(FormatCounts& out);
  /// Unless `strict`, what is not a count is taken as missing.
  void read_counts(const char* key, FormatCounts& out, bool strict = true);
  void read_reals(const char* key, FormatReals& out);
  /// Leaves `out` empty if the record lacks the field.
  void read_texts(const char* key, std::vector<std::string_view>& out);

  /// Throws an Error that names the file and the record.
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... cause) const {
    fail(name(), bcf_ ? ": record " : ": line ", bcf_ ? bcf_->records() : line_, ": ", cause...);
  }

 private:
  std::span<const std::string_view> cells_of(std::string_view key);
  template <class Value, class Parse>
  void parse_lists(std::string_view key, FormatField<Value>& out, Parse&& parse);
  void widen(const char* key, FormatCounts& out);

  std::optional<VcfReader> text_;
  std::optional<BcfReader> bcf_;
  VcfHeader bcf_header_;
  VcfBlock block_;
  std::string_view unread_;  // of the block
  std::uint64_t line_ = 0;
  VcfRecord site_;
  std::string printed_site_;
  std::string printed_samples_;
  std::string format_;
  std::vector<std::string> keys_;        // of format_
  std::vector<std::string_view> cells_;  // by key and then by sample; empty until asked for
};

}  // namespace snpdex::detail
