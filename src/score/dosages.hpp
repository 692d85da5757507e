// How many copies of an allele each sample has, as far as a record shows it.
#pragma once

#include "vcf/genotype_reader.hpp"

namespace snpdex::detail {

/// A haploid sample has 0 or 2 copies, and a polyploid one is scaled to a diploid.
struct Dosages {
  struct Unsure {
    std::uint32_t sample;
    float one;  ///< The chances of one copy, and of two.
    float two;
    bool is_missing;  ///< There is no evidence and no frequency. It counts as no copy.
  };
  std::vector<double> copies;  ///< By sample: the expected number.
  std::vector<Unsure> unsure;  ///< In the order of the samples.
  double frequency = -1;       ///< Among these samples, or the one that was given.
};

class DosageReader {
 public:
  explicit DosageReader(GenotypeReader& reader) : reader_(reader) {}

  /// Must be called once for a record, before `count`.
  void load();
  /// `allele` is its number in the record; any beyond them is its last ALT, which is <NON_REF>, or
  /// without an ALT
  /// one that nobody has. The frequency is
  /// the record's PANEL_AF, or else that of many samples, or else `given`, or else a large AF.
  void count(std::size_t allele, double given, Dosages& out);

 private:
  double info_frequency(std::string_view key, std::size_t allele) const;
  double own_frequency(std::size_t allele) const;
  bool is_usable(std::size_t sample) const;
  bool from_chances(std::size_t sample, std::span<double> chances, std::size_t allele,
                    Dosages& out) const;
  bool from_likelihoods(std::size_t sample, std::size_t allele, double frequency, Dosages& out);
  bool from_repeat(std::size_t sample, std::size_t allele, double frequency, Dosages& out);
  bool from_dosage(std::size_t sample, std::size_t allele, Dosages& out) const;
  bool from_call(std::size_t sample, std::size_t allele, Dosages& out) const;

  GenotypeReader& reader_;
  std::size_t alleles_ = 0;
  bool passes_ = true;
  FormatCounts calls_;
  FormatCounts likelihoods_;
  FormatCounts qualities_;
  FormatCounts depths_;
  std::optional<FormatCounts> reads_;  // AD, read when it is first needed
  FormatReals dosages_;
  FormatReals posteriors_;
  std::vector<std::string_view> filters_;
  std::vector<double> chances_;
};

}  // namespace snpdex::detail
