#include "index/build/ingest.hpp"

#include "base/pipeline.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

VariantSource::VariantSource(LineReader lines, const std::vector<std::string>& columns) {
  if (!is_table(lines)) {
    vcf = std::make_unique<VcfReader>(std::move(lines));
    header = vcf->header();
    return;
  }
  table = std::make_unique<VariantTable>(std::move(lines), columns);
  for (const auto& [column, field] : table->fields()) {
    header.info_by_id.emplace(field.id, header.info.size());
    header.info.push_back(field);
  }
}

Ingest::Ingest(std::vector<VariantSource>& sources, const ConvertRules& rules, Metadata& meta,
               const std::string& scratch_folder, int threads)
    : reports(sources.size()), parts_(sources.size()) {
  const int at_once = static_cast<int>(std::clamp<std::size_t>(sources.size(), 1, threads));
  parallel_for(at_once, sources.size(), [&](std::size_t i) {
    parts_[i].shards = std::make_unique<Spill>(scratch_folder, Spill::kDefaultMemory / at_once);
    read_source(i, sources[i], rules, meta, threads / at_once);
    parts_[i].shards->shrink_to(Spill::kDefaultMemory / sources.size());
  });
  for (std::size_t i = 0; i < sources.size(); ++i) {
    std::vector<std::uint64_t> numbers;
    for (const Contig& contig : parts_[i].contigs.all()) {
      const auto known = meta.contigs.find(contig.name);
      if (!known && meta.contigs.size() == kMaxContigs)
        fail(sources[i].name(), ": has too many contigs");
      numbers.push_back(known ? *known : meta.contigs.add(contig));
    }
    for (const std::uint64_t key : parts_[i].shards->bins()) {
      shards_[numbers[key >> 32] << 32 | (key & UINT32_MAX)].emplace_back(i, key);
    }
    meta.contigs.has_plink_codes |=
        rules.reference == nullptr && sources[i].table && sources[i].table->layout().unordered;
  }
  conclude_surveys(sources, rules, meta);
}

void Ingest::read_source(std::size_t number, VariantSource& source, const ConvertRules& rules,
                         const Metadata& meta, int threads) {
  struct Job {
    VcfBlock block;
    ConvertedBlock converted;
  };
  Part& part = parts_[number];
  IngestReport& report = reports[number];
  const std::string& name = report.source = source.name();
  const VcfHeader& header = source.header;
  part.surveys.resize(rules.fields.size());
  const BuildConflicts conflicts =
      compare_builds(header.contigs, name, meta.contigs,
                     rules.reference != nullptr ? rules.reference->name() : "the index");
  const auto contig_number = [&](const std::string& contig) {
    if (const auto known = part.contigs.find_exact(contig)) return *known;
    // With a reference the REF alleles decide, since test sets often declare odd lengths.
    if (rules.reference == nullptr || canonical_contig(contig) == "mt")
      conflicts.check_contig(contig);
    if (part.contigs.size() == kMaxContigs) fail(name, ": has too many contigs");
    return part.contigs.add({contig, implied_length(contig, header.reference)});
  };
  std::vector<std::unique_ptr<RecordConverter>> converters(threads);
  const auto convert = [&](Job& job, int thread) {
    auto& converter = converters[thread];
    if (!converter)
      converter = std::make_unique<RecordConverter>(rules, source.vcf ? &header : nullptr,
                                                    source.table.get());
    converter->start(job.converted);
    const auto refuse = [&](const std::string& message, std::string_view) {
      job.converted.report.unread.add(message, rules.lenient);
    };
    if (source.vcf) {
      return for_each_record(
          job.block, name, header,
          [&](const VcfRecord& line, std::string_view) { converter->convert(line); }, refuse);
    }
    source.table->for_each_row(
        job.block,
        [&](TableRow* row, std::string_view) {
          if (row != nullptr) converter->convert(*row);
        },
        refuse);
  };
  const auto collect = [&](Job& job) {
    const ConvertedBlock& block = job.converted;
    std::size_t start = 0;
    for (const ConvertedBlock::Run& run : block.runs) {
      part.shards->add(shard_key(contig_number(run.contig), run.position),
                       std::string_view(block.bytes).substr(start, run.end - start));
      start = run.end;
    }
    report.add(block.report);
    for (std::size_t i = 0; i < part.surveys.size(); ++i) part.surveys[i].add(block.surveys[i]);
  };
  const auto read = [&](Job& job) {
    return source.vcf ? source.vcf->next(job.block) : source.table->next(job.block);
  };
  Pipeline<Job>::run(threads, {.read = read, .work = convert, .write = collect});
  if (rules.reference != nullptr) report.check_fit(rules.reference->name());
  for (const FieldDefinition& field : header.info) {
    if (rules.lists_left_out && !meta.find_field(field.id)) report.left_out.insert(field.id);
  }
}

void Ingest::conclude_surveys(const std::vector<VariantSource>& sources, const ConvertRules& rules,
                              Metadata& meta) {
  for (std::size_t f = 0; f < rules.fields.size(); ++f) {
    if (!rules.surveyed[f]) continue;
    StoredField& field = meta.fields[f];
    FieldSurvey survey;
    bool only_in_tables = true;
    for (std::size_t i = 0; i < sources.size(); ++i) {
      survey.add(parts_[i].surveys[f]);
      only_in_tables &=
          sources[i].table || sources[i].header.find_info(field.definition.id) == nullptr;
    }
    const bool infer_number =
        std::count(rules.fixed_numbers.begin(), rules.fixed_numbers.end(), f) == 0;
    const std::string note = survey.conclude(field, infer_number, only_in_tables);
    if (!note.empty()) notes.push_back(concat(field.definition.id, ' ', note));
    if (only_in_tables && survey.uses_decimal_commas()) with_decimal_commas_.push_back(f);
    if (infer_number && (field.definition.number != "." || field.by_study)) to_split_.push_back(f);
  }
  fields_ = meta.fields;
}

std::vector<std::uint64_t> Ingest::shard_keys() const {
  std::vector<std::uint64_t> keys;
  keys.reserve(shards_.size());
  for (const auto& shard : shards_) keys.push_back(shard.first);
  return keys;
}

void Ingest::read_shard(std::uint64_t key, std::vector<PendingRecord>& out) const {
  const auto shard = shards_.find(key);
  if (shard == shards_.end()) return;
  const std::size_t had = out.size();
  for (const auto& [part, own_key] : shard->second)
    unspill_records(parts_[part].shards->read(own_key), fields_.size(), out);
  for (PendingRecord& record : std::span(out).subspan(had)) {
    if (record.is_alias) continue;
    for (const std::size_t f : with_decimal_commas_)
      std::replace(record.values[f].begin(), record.values[f].end(), ',', '.');
    for (const std::size_t f : to_split_) {
      const std::string whole = std::exchange(record.values[f], {});
      if (!whole.empty() && record.allele.alt != ".")
        select_allele(fields_[f], whole, record.alt, record.values[f]);
    }
  }
}

}  // namespace snpdex::detail
