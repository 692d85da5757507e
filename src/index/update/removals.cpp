#include "index/update/removals.hpp"

namespace snpdex::detail {
namespace {

/// Whether no line has more than one word.
bool is_id_list(std::string_view text) {
  if (content_of(text) != Content::kText || starts_like_vcf(text)) return false;
  while (!text.empty()) {
    const std::string_view line = trim(cut_line(text));
    if (!line.starts_with('#') &&
        line.substr(0, line.find_last_not_of(",;") + 1).find_first_of(kDelimiters) !=
            std::string_view::npos)
      return false;
  }
  return true;
}

void remove_ids(LineReader& lines, const VariantStore& variants, Removals& removals,
                BuildReport& report) {
  Cells cells;
  while (const auto line = lines.next_line()) {
    if (is_blank_row(*line) || line->starts_with('#')) continue;
    split_cells(line->substr(0, line->find_last_not_of(",;") + 1), '\t', cells);
    const std::vector<FoundVariant> found = variants.find_id(cells[0]);
    for (const auto& [contig, record] : found) removals.emplace(contig, record.allele);
    report.unknown_ids += found.empty();
  }
}

}  // namespace

Removals read_removals(const UpdateOptions& options, const IndexFile& index,
                       const Reference* reference, const std::string& scratch_folder,
                       BuildReport& report) {
  Removals removals;
  std::vector<VariantSource> sources;
  for (const std::string& path : options.remove) {
    report.meta.sources.push_back(concat("removed ", base_name(path)));
    LineReader lines = open_lines(path);
    if (is_id_list(lines.ahead())) {
      remove_ids(lines, index.variants(), removals, report);
    } else {
      sources.emplace_back(std::move(lines), options.columns);
    }
  }
  Metadata meta = index.meta();  // contigs that only these files have must not enter the index
  meta.fields.clear();
  ConvertRules rules;
  rules.reference = reference;
  rules.for_genotyping = meta.can_genotype;
  rules.lenient = options.lenient;
  rules.fix_strand = options.fix_strand;
  const Ingest ingest(sources, rules, meta, scratch_folder, options.threads);
  report.sources = ingest.reports;
  Removals absent;
  for (const std::uint64_t key : ingest.shard_keys()) {
    std::vector<PendingRecord> records;
    ingest.read_shard(key, records);
    const auto contig = static_cast<std::uint32_t>(key >> 32);
    for (const PendingRecord& record : records) {
      if (record.is_alias) continue;
      const std::optional<RecordCursor> found = index.variants().find(contig, record.allele);
      (found ? removals : absent).emplace(contig, found ? found->decode(0).allele : record.allele);
    }
  }
  report.removed = removals.size();
  report.not_present += absent.size();
  return removals;
}

void keep_unless_removed(const VariantStore& variants, const Removals& removals,
                         std::uint32_t contig, VariantRecord record,
                         std::vector<PendingRecord>& out) {
  if (record.is_alias && !variants.find(contig, record.alias_target())) return;
  if (!removals.contains({contig, record.is_alias ? record.alias_target() : record.allele}))
    out.push_back({std::move(record), 0, true});
}

}  // namespace snpdex::detail
