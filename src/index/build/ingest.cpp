#include "index/build/ingest.hpp"

#include <numeric>

#include "base/pipeline.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"
#include "vcf/panel_table.hpp"

namespace snpdex::detail {
namespace {

using Fate = IngestReport::Fate;

struct Job {
  /// Bytes for one shard, up to offset `end`.
  struct Run {
    std::string_view contig;
    std::uint64_t position;
    std::size_t end;
  };
  VcfBlock block;
  std::string bytes;
  std::vector<Run> runs;
  IngestReport report;
  std::vector<bool> has_lists;
  std::vector<bool> has_wide_integers;
};

/// Turns one block's lines into records. Changes nothing but its job.
class BlockConverter {
 public:
  BlockConverter(const std::vector<StoredField>& fields, const StringMap<std::size_t>& numbers,
                 const Reference* reference, bool for_genotyping, bool lenient, Job& job)
      : fields_(fields),
        numbers_(numbers),
        reference_(reference),
        for_genotyping_(for_genotyping),
        lenient_(lenient),
        job_(job),
        texts_(fields.size()),
        first_alts_(fields.size()) {
    job.bytes.clear();
    job.runs.clear();
    job.report = {};
    job.has_lists.assign(fields.size(), false);
    job.has_wide_integers.assign(fields.size(), false);
    record_.values.resize(fields.size());
  }

  void convert(const VcfRecord& line) {
    collect_values(line);
    if (reference_ != nullptr && line.contig != contig_name_) {
      contig_name_ = line.contig;
      contig_ = reference_->contigs().find(line.contig);
    }
    std::optional<std::uint32_t> aligned_on;
    if (reference_ != nullptr && !check_ref(line, aligned_on)) return;

    Fate fate = Fate::kNoSequence;
    record_.ids.clear();
    merge_ids(record_.ids, line.id);
    for (std::size_t i = 0; i < std::max<std::size_t>(line.alts.size(), 1); ++i) {
      Allele& allele = record_.allele;
      allele.assign(line.position, line.ref, line.alts.empty() ? "." : line.alts[i]);
      if (allele.position > kMaxPosition) throw MalformedLine("the position is too large");
      if (allele.is_sequence)
        fate = std::min(fate, allele.is_snp() ? Fate::kSnp : Fate::kOtherChange);
      if (aligned_on && allele.is_indel()) {
        const Allele written = allele;
        allele.left_align(*reference_, *aligned_on);
        if (allele != written) emit(line.contig, VariantRecord::alias(written, allele));
      }
      select_values(i, line.alts.empty());
      emit(line.contig, record_);
    }
    ++job_.report.counts[fate];
  }

 private:
  template <class... Parts>
  bool skip(Fate fate, const Parts&... example) {
    if (job_.report.counts[fate]++ == 0) job_.report.first[fate] = concat(example...);
    return false;
  }

  /// Returns whether to keep the record. Annotation keeps what the reference merely lacks.
  bool check_ref(const VcfRecord& line, std::optional<std::uint32_t>& aligned_on) {
    if (!contig_) return !for_genotyping_ || skip(Fate::kUnknownContig, line.contig);
    const std::uint64_t last = line.position + line.ref.size() - 1;
    if (line.position == 0 || last > reference_->contigs()[*contig_].length) {
      return !for_genotyping_ || skip(Fate::kPastEnd, line.contig, ':', line.position);
    }
    const std::size_t at = find_mismatch(*reference_, *contig_, line.position, line.ref);
    if (at != std::string_view::npos) {
      return skip(Fate::kRefMismatch, line.contig, ':', line.position + at, " is ", line.ref[at],
                  " in the panel, ", base_letter(reference_->base(*contig_, line.position + at)),
                  " in the reference");
    }
    for (std::size_t i = 0; for_genotyping_ && i < line.ref.size(); ++i) {
      if (reference_->base(*contig_, line.position + i) == kNoBase) {
        return skip(Fate::kUnknownBase, line.contig, ':', line.position + i);
      }
    }
    aligned_on = contig_;
    return true;
  }

  void collect_values(const VcfRecord& line) {
    if (fields_.empty()) return;
    std::fill(texts_.begin(), texts_.end(), std::string_view());
    std::fill(first_alts_.begin(), first_alts_.end(), 0);
    line.for_each_info([&](const InfoEntry& entry) {
      const auto number = numbers_.find(entry.key);
      if (number == numbers_.end()) return;
      const FieldDefinition& field = fields_[number->second].definition;
      if (field.is_flag()) {
        texts_[number->second] = entry.value == "0" ? "" : "1";
        return;
      }
      if (!check_info(field, entry.value, line.alts.size())) {
        if (!lenient_) refuse_miscount(field, entry.value, line);
        const std::optional<Decomposed> original = decomposed_from(line);
        if (!original || !original->alt || !check_info(field, entry.value, original->alts)) {
          if (job_.report.miscounted++ == 0) {
            job_.report.first_miscounted =
                concat(field.id, " at ", line.contig, ':', line.position);
          }
          return;
        }
        first_alts_[number->second] = *original->alt;
      }
      if (entry.value != ".") texts_[number->second] = entry.value;
    });
  }

  void select_values(std::size_t alt, bool no_alts) {
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      const StoredField& field = fields_[i];
      std::string& value = record_.values[i];
      std::string_view rest = texts_[i];
      value.clear();
      if (rest.empty()) continue;
      if (!field.per_alt() && !field.per_allele()) {
        value = rest;
        if (rest.find(',') != std::string_view::npos) job_.has_lists[i] = true;
      } else if (!no_alts) {
        if (field.per_allele()) append(value, cut(rest, ','), ',');
        for (std::size_t skipped = 0; skipped < first_alts_[i] + alt; ++skipped) cut(rest, ',');
        value += cut(rest, ',');
        if (value == "." || value == ".,.") value.clear();
      }
      if (has_wide_integer(value) && field.definition.type == "Integer") {
        job_.has_wide_integers[i] = true;
      }
    }
  }

  void emit(std::string_view contig, const VariantRecord& record) {
    const std::uint64_t position = record.allele.position;
    if (job_.runs.empty() || job_.runs.back().contig != contig ||
        shard_key(0, job_.runs.back().position) != shard_key(0, position)) {
      job_.runs.push_back({contig, position, 0});
    }
    spill_record(job_.bytes, record);
    job_.runs.back().end = job_.bytes.size();
  }

  const std::vector<StoredField>& fields_;
  const StringMap<std::size_t>& numbers_;
  const Reference* reference_;
  bool for_genotyping_;
  bool lenient_;
  Job& job_;
  std::vector<std::string_view> texts_;
  std::vector<std::size_t> first_alts_;  // by field: the values that belong to other records
  VariantRecord record_;
  std::string_view contig_name_;
  std::optional<std::uint32_t> contig_;
};

/// Another build gets three REFs in four wrong, or one in two if alleles may be swapped.
void check_mismatches(const IngestReport& report, const Reference& reference) {
  const std::uint64_t wrong = report.counts[Fate::kRefMismatch];
  const std::uint64_t checked = wrong + report.kept();
  const bool many = (wrong >= 20 && 10 * wrong > checked) || (wrong >= 4 && 3 * wrong > checked);
  if (many || (wrong > 0 && wrong == checked)) {
    fail(report.source, ": ", with_commas(wrong), " of ", with_commas(checked),
         " REF alleles differ from ", reference.name(),
         " (first: ", report.first[Fate::kRefMismatch],
         "). The panel is probably for another genome build.");
  }
}

std::string as_vcf(const std::vector<TableRow>& rows) {
  std::string text = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n";
  for (const TableRow& row : rows) {
    append(text, row.contig, '\t', row.position, '\t', row.id);
    if (row.alleles.empty()) text += "\tN\t<INDEL>";
    for (std::size_t i = 0; i < row.alleles.size(); ++i) {
      append(text, i < 2 ? '\t' : ',', row.alleles[i]);
    }
    text += "\t.\t.\t.\n";
  }
  return text;
}

}  // namespace

VariantSource::VariantSource(const std::string& path, const Reference* reference)
    : reference_(reference) {
  LineReader lines = open_lines(path);
  if (content_of(lines.ahead()) != Content::kText || starts_like_vcf(lines.ahead())) {
    reader_.emplace(std::move(lines));
    return;
  }
  std::vector<TableRow> rows = read_panel_table(lines);
  if (reference != nullptr) swapped_ = orient_alleles(rows, *reference, lines.name());
  reader_.emplace(LineReader(lines.name(), open_text(as_vcf(rows))));
}

IngestReport VariantSource::ingest(Metadata& meta, Spill& shards, bool lenient, int threads) {
  // A field is split by allele as this source declares it, which an update has checked.
  const std::vector<StoredField> fields = meta.fields;
  StringMap<std::size_t> numbers;
  for (std::size_t i = 0; i < fields.size(); ++i) numbers.emplace(fields[i].definition.id, i);
  const BuildConflicts conflicts =
      compare_builds(header().contigs, reader_->name(), meta.contigs,
                     reference_ != nullptr ? reference_->name() : "the index");
  // With a reference the REF alleles decide, since test sets often declare odd lengths.
  if (reference_ == nullptr) conflicts.check_all();
  IngestReport report;
  report.source = reader_->name();
  report.swapped = swapped_;

  const auto contig_number = [&](std::string_view name) {
    conflicts.check_contig(name);
    if (const auto known = meta.contigs.find(name)) return *known;
    if (meta.contigs.size() == kMaxContigs) fail(reader_->name(), ": has too many contigs");
    return meta.contigs.add({std::string(name), implied_length(name, header().reference)});
  };
  const auto convert = [&](Job& job, int) {
    BlockConverter converter(fields, numbers, reference_, meta.can_genotype, lenient, job);
    for_each_record(job.block, reader_->name(), header(),
                    [&](const VcfRecord& line, std::string_view) { converter.convert(line); });
  };
  const auto collect = [&](Job& job) {
    std::size_t start = 0;
    for (const Job::Run& run : job.runs) {
      shards.add(shard_key(contig_number(run.contig), run.position),
                 std::string_view(job.bytes).substr(start, run.end - start));
      start = run.end;
    }
    for (int fate = 0; fate < Fate::kFates; ++fate) {
      if (report.counts[fate] == 0) report.first[fate] = job.report.first[fate];
      report.counts[fate] += job.report.counts[fate];
    }
    if (report.miscounted == 0) report.first_miscounted = job.report.first_miscounted;
    report.miscounted += job.report.miscounted;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      meta.fields[i].has_lists |= job.has_lists[i];
      meta.fields[i].has_wide_integers |= job.has_wide_integers[i];
    }
  };
  Pipeline<Job>::run(threads, {.read = [&](Job& job) { return reader_->next(job.block); },
                               .work = convert,
                               .write = collect});
  if (reference_ != nullptr) check_mismatches(report, *reference_);
  return report;
}

std::uint64_t IngestReport::records() const {
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

std::string IngestReport::describe(bool for_genotyping) const {
  const std::array<std::string_view, kFates> reasons = {
      "SNP records",
      for_genotyping ? "indels and other changes that are not SNPs: kept for look-up, not genotyped"
                     : "indels and other changes that are not SNPs",
      "without an ALT spelled in bases: kept for look-up by position and ID",
      "skipped: REF mismatch with the reference",
      "skipped: the reference has N or an IUPAC code there",
      "skipped: position outside the contig",
      "skipped: contig not in the reference",
  };
  std::string text = concat(source, ": ", with_commas(records()), " records");
  for (int fate = 0; fate < kFates; ++fate) {
    if (counts[fate] == 0) continue;
    append(text, "\n  ", with_commas(counts[fate]), ' ', reasons[fate]);
    if (!first[fate].empty()) append(text, " (first: ", first[fate], ')');
  }
  if (miscounted > 0) {
    append(text, "\n  ", with_commas(miscounted),
           " values left out: their count does not fit their ",
           "declaration (first: ", first_miscounted, ')');
  }
  if (swapped > 0) {
    append(text, "\n  ", with_commas(swapped),
           " of them had REF and ALT swapped, and were put right");
  }
  return text;
}

void spill_record(std::string& out, const VariantRecord& record) {
  put_varint(out, record.allele.position << 2 | record.allele.is_sequence << 1 | record.is_alias);
  put_string(out, record.allele.ref);
  put_string(out, record.allele.alt);
  put_string(out, record.ids);
  if (record.is_alias) return;
  for (const std::string& value : record.values) put_string(out, value);
}

std::vector<VariantRecord> unspill_records(std::string_view bytes, std::size_t fields) {
  std::vector<VariantRecord> records;
  for (WireReader in(bytes, "a temporary file"); !in.empty();) {
    VariantRecord& record = records.emplace_back();
    const std::uint64_t head = in.varint();
    record.allele = {head >> 2, std::string(in.string()), std::string(in.string()),
                     (head & 2) != 0};
    record.is_alias = (head & 1) != 0;
    record.ids = in.string();
    record.values.resize(record.is_alias ? 0 : fields);
    for (std::string& value : record.values) value = in.string();
  }
  return records;
}

}  // namespace snpdex::detail
