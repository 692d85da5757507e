#include "index/build/record_converter.hpp"

#include "genome/allele_match.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// A source with junk in INFO must not fill the memory with its keys.
constexpr std::size_t kMaxLeftOut = 2000;

/// A cell as an INFO value. Numbers or words between semicolons, as dbNSFP has for transcripts,
/// become a list.
void as_info_value(std::string_view cell, std::string& out) {
  const bool is_list = cell.find(';') != std::string_view::npos &&
                       cell.find_first_of(" =,") == std::string_view::npos;
  out = percent_encode(cell, is_list ? "" : ";=");
  std::replace(out.begin(), out.end(), ';', ',');
  if (is_list && out.find_first_not_of(".,") == std::string::npos) out.clear();
}

bool is_palindromic(const VcfRecord& line) {
  return line.ref.size() == 1 &&
         match_alleles(line.ref, {}, line.ref, std::span(line.alts).first(1)).palindromic;
}

}  // namespace

void spill_record(std::string& out, const PendingRecord& record) {
  put_varint(out, record.allele.position << 2 | record.allele.is_sequence << 1 | record.is_alias);
  if (!record.allele.is_sequence) put_varint(out, record.allele.end);
  put_varint(out, record.alt);
  put_string(out, record.allele.ref);
  put_string(out, record.allele.alt);
  put_string(out, record.ids);
  if (record.is_alias) return;
  for (const std::string& value : record.values) put_string(out, value);
}

void unspill_records(std::string_view bytes, std::size_t fields, std::vector<PendingRecord>& out) {
  for (WireReader in(bytes, "a temporary file"); !in.empty();) {
    PendingRecord& record = out.emplace_back();
    const std::uint64_t head = in.varint();
    const std::uint64_t end = (head & 2) == 0 ? in.varint() : 0;
    record.alt = static_cast<std::uint32_t>(in.varint());
    record.allele = {head >> 2, std::string(in.string()), std::string(in.string()), (head & 2) != 0,
                     end};
    record.is_alias = (head & 1) != 0;
    record.ids = in.string();
    record.values.resize(record.is_alias ? 0 : fields);
    for (std::string& value : record.values) value = in.string();
  }
}

RecordConverter::RecordConverter(const ConvertRules& rules, const VcfHeader* header,
                                 const VariantTable* table)
    : rules_(rules),
      table_(table),
      columns_(rules.fields.size(), kNoColumn),
      texts_(rules.fields.size()),
      rewritten_(rules.fields.size()),
      first_alts_(rules.fields.size()) {
  record_.values.resize(rules.fields.size());
  for (std::size_t i = 0; i < rules.fields.size(); ++i) {
    const std::string& id = rules.fields[i].definition.id;
    numbers_.emplace(id, i);
    if (id == "AF") frequency_field_ = i;
    if (id == kSpellingField) spelling_field_ = i;
    if (header == nullptr || header->find_info(id) != nullptr) continue;
    if (id == "FILTER") filter_field_ = i;
    if (id == "QUAL") quality_field_ = i;
  }
  if (table == nullptr) return;
  for (const auto& [column, field] : table->fields()) {
    if (const auto found = numbers_.find(field.id); found != numbers_.end())
      columns_[found->second] = column;
  }
}

void RecordConverter::start(ConvertedBlock& out) {
  out_ = &out;
  out.bytes.clear();
  out.runs.clear();
  out.report = {};
  out.surveys.assign(rules_.fields.size(), {});
}

void RecordConverter::convert(const VcfRecord& line) {
  std::fill(texts_.begin(), texts_.end(), std::string_view());
  std::fill(first_alts_.begin(), first_alts_.end(), 0);
  if (!texts_.empty() || rules_.lists_left_out) {
    auto& left_out = out_->report.left_out;
    line.for_each_info([&](const InfoEntry& entry) {
      if (const auto number = numbers_.find(entry.key); number != numbers_.end()) {
        take_value(number->second, entry.value, line);
      } else if (rules_.lists_left_out && left_out.size() < kMaxLeftOut &&
                 !left_out.contains(entry.key)) {
        left_out.emplace(entry.key);
      }
    });
  }
  if (quality_field_ && line.quality != ".") texts_[*quality_field_] = line.quality;
  if (filter_field_ && line.filter != ".") {
    std::string& filters = rewritten_[*filter_field_] = line.filter;
    std::replace(filters.begin(), filters.end(), ';', ',');
    texts_[*filter_field_] = filters;
  }
  if (rules_.reference != nullptr && line.contig != contig_name_) {
    contig_name_ = line.contig;
    contig_ = rules_.reference->contigs().find(line.contig);
  }
  store(line, false);
}

void RecordConverter::convert(TableRow& row) {
  if (!row.has_position) {
    ++out_->report.counts[Fate::kNoPosition];
    return;
  }
  VcfRecord& line = row.record;
  find_contig(line);
  if (row.lacks_other_allele) {
    // The other allele is the reference's, unless the effect allele is.
    const unsigned base = contig_ ? rules_.reference->base(*contig_, line.position) : kNoBase;
    const bool is_known = line.ref.size() == 1 && base != kNoBase && base != base_code(line.ref[0]);
    line.alts[0] = is_known ? base_text(base) : "<INDEL>";
    if (!is_known) line.ref = "N";
  }
  const bool swapped = (contig_ && orient(line, row.unordered)) != row.turned;
  if (rules_.fix_strand && is_palindromic(line)) {
    std::ranges::fill(texts_, std::string_view());
    return store(line, false);
  }
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    texts_[i] = {};
    if (columns_[i] >= row.cells.size() || is_missing(row.cells[columns_[i]])) continue;
    if (!is_utf8(row.cells[columns_[i]])) {
      throw MalformedLine(quote(row.cells[columns_[i]]),
                          " is not Unicode; save the table as UTF-8");
    }
    as_info_value(row.cells[columns_[i]], rewritten_[i]);
    const FieldDefinition& field = rules_.fields[i].definition;
    if (field.is_numeric() && line.alts.size() == 1 && !rules_.fields[i].has_lists &&
        has_decimal_comma(rewritten_[i])) {
      std::replace(rewritten_[i].begin(), rewritten_[i].end(), ',', '.');
    }
    if (i != frequency_field_ || !rules_.for_genotyping) take_value(i, rewritten_[i], line);
  }
  const TableLayout& layout = table_->layout();
  if (frequency_field_ && (rules_.for_genotyping || (swapped && !layout.unordered)))
    take_frequency(row, swapped);
  // A SNP's order is settled by the reference. An indel's alleles may both fit it.
  const bool is_snp = line.ref.size() == 1 && line.alts[0].size() == 1;
  const bool either_order = row.unordered && line.alts.size() == 1 && !(contig_ && is_snp);
  const auto fits = [&](std::string_view allele) {
    return !contig_ || find_mismatch(*rules_.reference, *contig_, line.position, allele) ==
                           std::string_view::npos;
  };
  IngestReport& report = out_->report;
  if (either_order && !is_snp && line.alts[0] != "<INDEL>" && fits(line.ref) &&
      fits(line.alts[0]) && report.guessed++ == 0)
    report.first_guessed = concat(line.contig, ':', line.position);
  store(line, either_order);
}

void RecordConverter::find_contig(VcfRecord& line) {
  if (rules_.reference == nullptr) return;
  if (line.contig != contig_name_) {
    contig_name_ = line.contig;
    contig_ = rules_.reference->contigs().find_coded(line.contig);
  }
  if (contig_) line.contig = rules_.reference->contigs()[*contig_].name;
}

/// For a SNP without the reference's base.
void RecordConverter::put_on_strand(VcfRecord& line) {
  const std::string_view real = base_text(rules_.reference->base(*contig_, line.position));
  const auto is_flipped = [&](std::string_view alt) {
    return match_alleles(line.ref, alt, real, {}).other_strand;
  };
  if (std::ranges::none_of(line.alts, is_flipped)) return;
  ++out_->report.flipped;
  line.ref = complement_of(line.ref);
  out_->report.fit.complemented += line.ref == real;
  for (std::string_view& alt : line.alts) alt = complement_of(alt);
}

/// Puts first the allele that the reference has. Returns whether it was not.
bool RecordConverter::orient(VcfRecord& line, bool unordered) {
  const auto fits = [&](std::string_view allele, int shift) {
    const std::uint64_t position = line.position + shift;
    return base_code(allele[0]) == rules_.reference->base(*contig_, position) &&
           find_mismatch(*rules_.reference, *contig_, position, allele) == std::string_view::npos;
  };
  const auto fitting_alt = [&](int shift) {
    return std::find_if(line.alts.begin(), line.alts.end(),
                        [&](std::string_view alt) { return fits(alt, shift); });
  };
  const auto is_base = [](std::string_view allele) {
    return allele.size() == 1 && base_code(allele[0]) != kNoBase;
  };
  const bool is_snp = is_base(line.ref) && std::all_of(line.alts.begin(), line.alts.end(), is_base);
  if (is_snp) {
    AlleleFit& fit = out_->report.fit;
    ++fit.checked;
    const bool palindromic = is_palindromic(line);
    fit.palindromic += palindromic;
    for (const int shift : {-1, 0, 1}) {
      if (fits(line.ref, shift) || fitting_alt(shift) != line.alts.end()) continue;
      ++fit.no_allele[shift + 1];
      fit.palindromic_misfits += palindromic && shift == 0;
    }
    if (rules_.fix_strand && !fits(line.ref, 0) && fitting_alt(0) == line.alts.end())
      put_on_strand(line);
  }
  const auto alt = fitting_alt(0);
  // Where both of an indel's alleles fit, a scoring file's other allele is more often REF.
  const bool stays = fits(line.ref, 0) && (is_snp || !table_->layout().is_score);
  if (stays || alt == line.alts.end() || !(is_snp || unordered)) return false;
  std::swap(line.ref, *alt);
  ++out_->report.swapped;
  return true;
}

/// Makes AF the frequency of the allele that is stored as ALT.
void RecordConverter::take_frequency(const TableRow& row, bool swapped) {
  const TableLayout& layout = table_->layout();
  std::string& text = rewritten_[*frequency_field_];
  texts_[*frequency_field_] = {};
  text.clear();
  if (const std::size_t column = layout.columns[TableLayout::kFrequency]; column < row.cells.size())
    text = row.cells[column];
  for (const auto& [column, field] : table_->fields()) {
    if (field.id != "INFO" || !text.empty() || column >= row.cells.size())
      continue;  // as in a .pvar
    split(row.cells[column], ';', [&](std::string_view entry) {
      if (entry.starts_with("AF=")) text = entry.substr(3);
    });
  }
  const std::size_t alts = row.record.alts.size();
  if (alts == 1) std::replace(text.begin(), text.end(), ',', '.');
  const bool of_ref = swapped == (layout.frequency_of == TableLayout::kAlt);
  bool usable =
      !(of_ref && alts > 1) && std::cmp_equal(std::count(text.begin(), text.end(), ',') + 1, alts);
  split(text, ',', [&](std::string_view item) {
    usable &= parse_float(item).value_or(-1) >= 0 && parse_float(item) <= 1;
  });
  if (!usable) return;
  if (of_ref) {
    const bool is_fixed = text.find_first_of("eE") == std::string::npos;
    text = fixed(1 - parse_float(text).value_or(0),
                 is_fixed
                     ? static_cast<int>(text.size() - std::min(text.find('.'), text.size() - 1) - 1)
                     : 9);
  }
  take_value(*frequency_field_, text, row.record);
}

void RecordConverter::take_value(std::size_t number, std::string_view value,
                                 const VcfRecord& line) {
  const StoredField& stored = rules_.fields[number];
  const FieldDefinition& field = stored.definition;
  if (field.is_flag()) {
    texts_[number] = value == "0" ? "" : "1";
    return;
  }
  if (value == "." || (value.empty() && !field.is_numeric())) return;
  if (!check_info(field, value, line.alts.size()) ||
      (stored.by_study && !is_by_study(value, line.alts.size() + 1))) {
    if (!rules_.lenient) refuse_miscount(field, value, line);
    const std::optional<Decomposed> original = decomposed_from(line);
    if (!original || !original->alt || stored.by_study ||
        !check_info(field, value, original->alts)) {
      if (out_->report.miscounted++ == 0)
        out_->report.first_miscounted = concat(field.id, " at ", line.contig, ':', line.position);
      return;
    }
    first_alts_[number] = *original->alt;
  }
  texts_[number] = value;
  if (rules_.surveyed[number] && !line.alts.empty())
    out_->surveys[number].add(value, line.alts.size(), table_ != nullptr);
}

/// Returns whether to keep the record. Annotation keeps what the reference merely lacks.
bool RecordConverter::check_ref(const VcfRecord& line, bool& can_align) {
  IngestReport& report = out_->report;
  const auto skip = [&](Fate fate, const auto&... example) {
    if (report.counts[fate]++ == 0) report.first[fate] = concat(example...);
    return false;
  };
  const Reference& reference = *rules_.reference;
  if (!contig_) return !rules_.for_genotyping || skip(Fate::kUnknownContig, line.contig);
  if (line.position == 0 ||
      line.position + line.ref.size() - 1 > reference.contigs()[*contig_].length) {
    return !rules_.for_genotyping || skip(Fate::kPastEnd, line.contig, ':', line.position);
  }
  const std::size_t at = find_mismatch(reference, *contig_, line.position, line.ref);
  if (at != std::string_view::npos) {
    const unsigned real = reference.base(*contig_, line.position + at);
    const auto is_complement = [&](std::string_view allele) {
      return allele.size() == 1 && base_code(allele[0]) == 3 - real;
    };
    report.fit.complemented += is_complement(line.ref);
    report.fit.other_strand +=
        is_complement(line.ref) || (table_ != nullptr && is_complement(line.alts[0]));
    return skip(Fate::kRefMismatch, line.contig, ':', line.position + at, " is ", line.ref[at],
                " in the panel, ", base_letter(real), " in the reference");
  }
  for (std::size_t i = 0; rules_.for_genotyping && i < line.ref.size(); ++i) {
    if (reference.base(*contig_, line.position + i) == kNoBase)
      return skip(Fate::kUnknownBase, line.contig, ':', line.position + i);
  }
  return can_align = true;
}

void RecordConverter::store(const VcfRecord& line, bool either_order) {
  bool can_align = false;
  if (rules_.reference != nullptr && !check_ref(line, can_align)) return;
  if (line.position + line.ref.size() > kMaxPosition + 1)
    throw MalformedLine("the position is too large");
  Fate fate = Fate::kNoSequence;
  record_.ids.clear();
  merge_ids(record_.ids, line.id);
  for (std::size_t i = 0; i < std::max<std::size_t>(line.alts.size(), 1); ++i) {
    Allele& allele = record_.allele;
    allele.assign(line.position, line.ref, line.alts.empty() ? "." : line.alts[i]);
    if (!allele.is_sequence && !line.alts.empty()) allele.end = symbolic_end(line, i);
    if (allele.is_sequence)
      fate = std::min(fate, allele.is_snp() ? Fate::kSnp : Fate::kOtherChange);
    if ((can_align && allele.is_indel()) || (either_order && allele.is_sequence)) {
      Allele written = allele;
      if (can_align) allele.left_align(*rules_.reference, *contig_);
      if (allele != written) emit(line.contig, {VariantRecord::alias(written, allele)});
      std::swap(written.ref, written.alt);
      if (either_order) emit(line.contig, {VariantRecord::alias(written, allele)});
    }
    for (std::size_t f = 0; f < texts_.size(); ++f) {
      const StoredField& field = rules_.fields[f];
      const bool by_allele = field.per_alt() || field.per_allele() || field.by_study;
      if (by_allele && !texts_[f].empty() && !line.alts.empty()) {
        select_allele(field, texts_[f], first_alts_[f] + i, record_.values[f]);
      } else {
        record_.values[f] = by_allele ? std::string_view() : texts_[f];
      }
    }
    if (spelling_field_ && allele.is_sequence &&
        (allele.position != line.position || allele.ref.size() != line.ref.size())) {
      record_.values[*spelling_field_] = concat(line.position, ':', line.ref, ':', line.alts[i]);
    }
    record_.alt = static_cast<std::uint32_t>(i);
    emit(line.contig, record_);
  }
  ++out_->report.counts[fate];
}

void RecordConverter::emit(std::string_view contig, const PendingRecord& record) {
  const std::uint64_t position = record.allele.position;
  std::vector<ConvertedBlock::Run>& runs = out_->runs;
  if (runs.empty() || runs.back().contig != contig ||
      shard_key(0, runs.back().position) != shard_key(0, position)) {
    runs.push_back({std::string(contig), position, 0});
  }
  spill_record(out_->bytes, record);
  runs.back().end = out_->bytes.size();
}

}  // namespace snpdex::detail
