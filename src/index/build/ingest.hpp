// Reading panels and annotation sources, several at once, into records sorted into shards.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "index/build/record_converter.hpp"
#include "index/build/spill.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {

/// Which value an allele keeps if the sources list it twice.
enum class Duplicates { kWarn, kFirst, kLast, kMin, kMax, kJoin };

struct SourceOptions {
  std::vector<std::string> columns;  ///< Of tables, as in "pos=grch38_pos".
  Duplicates duplicates = Duplicates::kWarn;
  bool lenient = false;  ///< Records and values that cannot be read are left out, and are no error.
  int threads = 1;
  bool fix_strand = false;     ///< As in ConvertRules.
  bool ignore_memory = false;  ///< Build even if the estimate is over the limit.
};

/// A VCF or BCF file, or a table, open at its first record.
struct VariantSource {
  VariantSource(LineReader lines, const std::vector<std::string>& columns);
  const std::string& name() const { return vcf ? vcf->name() : table->name(); }

  std::unique_ptr<VcfReader> vcf;
  std::unique_ptr<VariantTable> table;
  VcfHeader header;  ///< For a table: its further columns as INFO fields.
};

class Ingest {
 public:
  /// Reads the sources with the values of `meta.fields`, and notes new contigs in `meta`. The
  /// fields that `rules` has as surveyed get their Number and Type. Throws if many REFs are wrong.
  Ingest(std::vector<VariantSource>& sources, const ConvertRules& rules, Metadata& meta,
         const std::string& scratch_folder, int threads);

  std::vector<std::uint64_t> shard_keys() const;
  /// Appends a shard's records in the order of the sources. Safe on several threads.
  void read_shard(std::uint64_t key, std::vector<PendingRecord>& out) const;

  std::vector<IngestReport> reports;  ///< By source.
  std::vector<std::string> notes;     ///< What was inferred.

 private:
  struct Part {
    std::unique_ptr<Spill> shards;  // under the source's own contig numbers
    ContigSet contigs;
    std::vector<FieldSurvey> surveys;
  };

  void read_source(std::size_t number, VariantSource& source, const ConvertRules& rules,
                   const Metadata& meta, int threads);
  void conclude_surveys(const std::vector<VariantSource>& sources, const ConvertRules& rules,
                        Metadata& meta);

  std::vector<Part> parts_;
  std::map<std::uint64_t, std::vector<std::pair<std::size_t, std::uint64_t>>>
      shards_;  // parts, and their keys
  std::vector<StoredField> fields_;
  std::vector<std::size_t> to_split_;  // fields
  std::vector<std::size_t> with_decimal_commas_;
};

}  // namespace snpdex::detail
