// From a panel or an annotation source to checked, normalised allele records, sorted into shards.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "genome/reference.hpp"
#include "index/build/spill.hpp"
#include "index/format/metadata.hpp"
#include "index/format/shard.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {

/// What became of a source's records. Each has exactly one fate.
struct IngestReport {
  enum Fate {
    kSnp,          ///< At least one ALT is a SNP.
    kOtherChange,  ///< Indels and MNPs.
    kNoSequence,   ///< No ALT is spelled in bases.
    kRefMismatch,  ///< This and the rest are skipped.
    kUnknownBase,
    kPastEnd,
    kUnknownContig,
    kFates,
  };

  std::string source;
  std::array<std::uint64_t, kFates> counts{};
  std::array<std::string, kFates> first;  ///< An example of each kind that was skipped.
  std::uint64_t swapped = 0;              ///< Table rows that had REF and ALT the other way round.
  std::uint64_t miscounted = 0;           ///< Values that could not be given to an allele.
  std::string first_miscounted;

  std::uint64_t records() const;
  std::uint64_t kept() const { return counts[kSnp] + counts[kOtherChange] + counts[kNoSequence]; }
  /// One line for each fate that occurred.
  std::string describe(bool for_genotyping) const;
};

/// A VCF, BCF, table or BED file, opened as VCF.
class VariantSource {
 public:
  VariantSource(const std::string& path, const Reference* reference);
  const VcfHeader& header() const { return reader_->header(); }

  /// Adds the records to `shards`, binned by shard_key, with the values of `meta.fields`.
  /// Notes in `meta` new contigs and what the values are like. Throws if many REFs are wrong.
  /// With `lenient`, values of the wrong count are left out and are no error.
  IngestReport ingest(Metadata& meta, Spill& shards, bool lenient, int threads);

 private:
  const Reference* reference_;
  std::optional<VcfReader> reader_;
  std::uint64_t swapped_ = 0;
};

/// A record's form in a Spill.
void spill_record(std::string& out, const VariantRecord& record);
std::vector<VariantRecord> unspill_records(std::string_view bytes, std::size_t fields);

}  // namespace snpdex::detail
