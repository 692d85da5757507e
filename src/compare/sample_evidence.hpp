// What one record says of each of its samples, however its writer put that.
#pragma once

#include "compare/evidence.hpp"
#include "vcf/filters.hpp"
#include "vcf/genotype_reader.hpp"

namespace snpdex::detail {

class SampleEvidence {
 public:
  struct Record {
    Trust trust;
    bool is_block;
    /// A bit for each allele that is no base, such as *. A sample that has one gives no evidence.
    std::uint64_t other_alleles;
  };

  explicit SampleEvidence(GenotypeReader& reader);

  /// For the reader's current record.
  void read(const Record& record, std::span<Evidence> row);
  /// After `read`: whether the sample's own filter leaves the record whole.
  bool is_trusted(std::size_t sample) const {
    return filters_.empty() || trust_of(filters_[sample]) == Trust::kFull;
  }

  /// After `read`: gives each sample whose ploidy is still 0 that of its GT, if it has one.
  void note_ploidies(std::span<int> ploidies) const;

 private:
  bool is_other(std::size_t allele) const {
    return allele >= 64 || (record_.other_alleles >> allele & 1) != 0;
  }
  int called_alts(std::size_t sample) const;
  Evidence judge(std::size_t sample);
  Evidence from_call(std::size_t sample, int alts) const;
  Evidence from_imputation(std::size_t sample) const;

  GenotypeReader& reader_;
  bool depths_have_ref_ = true;
  Record record_{};
  FormatCounts calls_;
  FormatCounts depths_;
  std::vector<std::string_view> filters_;
  // Read only for a record where some sample has no allele depths:
  bool has_rest_ = false;
  FormatCounts least_depth_;
  FormatCounts depth_;
  FormatCounts quality_;
  FormatReals dosages_;
  FormatReals posteriors_;
};

}  // namespace snpdex::detail
