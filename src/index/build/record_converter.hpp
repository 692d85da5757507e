// From a source's lines to checked, normalised allele records.
#pragma once

#include "index/build/field_survey.hpp"
#include "index/build/ingest_report.hpp"
#include "index/format/shard.hpp"
#include "vcf/variant_table.hpp"

namespace snpdex::detail {

/// A record on its way into a shard.
struct PendingRecord : VariantRecord {
  /// Its ALT's number in the source's record, for the values whose meaning is not yet known.
  std::uint32_t alt = 0;
  bool from_index = false;  ///< It was there before an update.
};

void spill_record(std::string& out, const PendingRecord& record);
void unspill_records(std::string_view bytes, std::size_t fields, std::vector<PendingRecord>& out);

struct ConvertRules {
  std::vector<StoredField> fields;
  std::vector<bool> surveyed;  ///< By field: its values stay whole until all have been seen.
  std::vector<std::size_t> fixed_numbers;  ///< The fields whose Number the user gave.
  const Reference* reference = nullptr;
  bool for_genotyping = false;
  bool lenient = false;
  bool lists_left_out = false;  ///< Look for INFO keys that are not among the fields.
  /// A table's SNP that fits the reference only if complemented is taken so. An A/T or C/G row has
  /// the same two alleles on both strands, but its values could be either's, and are left out.
  bool fix_strand = false;
};

/// What one block of lines gives.
struct ConvertedBlock {
  /// Bytes for one shard, up to offset `end`.
  struct Run {
    std::string contig;
    std::uint64_t position;
    std::size_t end;
  };
  std::string bytes;
  std::vector<Run> runs;
  IngestReport report;
  std::vector<FieldSurvey> surveys;  ///< By field.
};

/// One for each thread and source.
class RecordConverter {
 public:
  /// `table` is null for VCF, and `header` for a table.
  RecordConverter(const ConvertRules& rules, const VcfHeader* header, const VariantTable* table);

  /// Later calls write to `out`, which is emptied.
  void start(ConvertedBlock& out);
  void convert(const VcfRecord& line);
  void convert(TableRow& row);

 private:
  using Fate = IngestReport::Fate;

  void find_contig(VcfRecord& line);
  bool check_ref(const VcfRecord& line, bool& can_align);
  void put_on_strand(VcfRecord& line);
  bool orient(VcfRecord& line, bool unordered);
  void take_value(std::size_t field, std::string_view value, const VcfRecord& line);
  void take_frequency(const TableRow& row, bool swapped);
  void store(const VcfRecord& line, bool either_order);
  void emit(std::string_view contig, const PendingRecord& record);

  const ConvertRules& rules_;
  const VariantTable* table_;
  StringMap<std::size_t> numbers_;
  std::optional<std::size_t> filter_field_;
  std::optional<std::size_t> quality_field_;
  std::optional<std::size_t> frequency_field_;
  std::optional<std::size_t> spelling_field_;
  std::vector<std::size_t> columns_;  // by field, for a table
  ConvertedBlock* out_ = nullptr;
  std::string contig_name_;
  std::optional<std::uint32_t> contig_;

  // The record in hand.
  std::vector<std::string_view> texts_;
  std::vector<std::string> rewritten_;
  std::vector<std::size_t> first_alts_;  // by field: the values that belong to other records
  PendingRecord record_;
};

}  // namespace snpdex::detail
