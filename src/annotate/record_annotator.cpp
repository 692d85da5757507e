#include "annotate/record_annotator.hpp"

#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {

void AnnotateCounts::add(const AnnotateCounts& other) {
  records += other.records;
  matched += other.matched;
  written += other.written;
  ref_mismatches += other.ref_mismatches;
  indexes.resize(other.indexes.size());
  for (std::size_t i = 0; i < indexes.size(); ++i) {
    indexes[i].on_known_contig += other.indexes[i].on_known_contig;
    indexes[i].matched += other.indexes[i].matched;
  }
}

RecordAnnotator::RecordAnnotator(const AnnotationPlan& plan, const VcfHeader& header,
                                 const std::string& input, std::vector<BuildConflicts> conflicts)
    : plan_(plan),
      header_(header),
      input_(input),
      conflicts_(std::move(conflicts)),
      matched_in_(plan.indexes.size()) {
  counts_.indexes.resize(plan.indexes.size());
}

const RecordAnnotator::ContigNumbers& RecordAnnotator::resolve(std::string_view name) {
  if (last_contig_ != nullptr && last_contig_->first == name) return last_contig_->second;
  auto found = contigs_.find(name);
  if (found == contigs_.end()) {
    for (const BuildConflicts& conflicts : conflicts_) conflicts.check_contig(name);
    if (const std::uint64_t length =
            implied_length(name, header_.contigs.empty() ? header_.reference : "")) {
      for (const auto& conflicts : plan_.check_builds({{std::string(name), length}}, input_)) {
        conflicts.check_contig(name);
      }
    }
    ContigNumbers numbers;
    for (const auto& index : plan_.indexes)
      numbers.in_index.push_back(index->meta().contigs.find(name));
    if (plan_.reference) numbers.in_reference = plan_.reference->contigs().find(name);
    found = contigs_.emplace(name, std::move(numbers)).first;
  }
  last_contig_ = &*found;
  return found->second;
}

void RecordAnnotator::annotate(const VcfRecord& record, std::string_view ending, std::string& out) {
  has_existing_ = false;
  bool is_block = false;
  record.for_each_info([&](const InfoEntry& entry) {
    const FieldDefinition* field = header_.find_info(entry.key);
    if (field != nullptr && !check_info(*field, entry.value, record.alts.size()) &&
        !plan_.options.lenient) {
      refuse_miscount(*field, entry.value, record);
    }
    has_existing_ |= plan_.field_by_name.contains(entry.key);
    is_block |= entry.key == "END";
  });
  if (has_existing_ && plan_.options.existing == Existing::kError) {
    throw MalformedLine("already has one of the fields that are being added");
  }

  const ContigNumbers& contig = resolve(record.contig);
  alts_ = record.alts.size();
  const std::size_t cells = std::max<std::size_t>(alts_, 1) * plan_.fields.size();
  if (values_.size() < cells) values_.resize(cells);
  for (std::size_t i = 0; i < cells; ++i) values_[i].clear();
  std::fill(matched_in_.begin(), matched_in_.end(), 0);
  is_sequence_.assign(alts_, 0);
  ids_ = record.id;
  if (alts_ == 0 && !is_block) find_site_ids(record, contig);
  for (std::size_t alt = 0; alt < alts_; ++alt) is_sequence_[alt] = find_alt(record, alt, contig);

  bool known = false;
  for (std::size_t i = 0; i < matched_in_.size(); ++i) {
    known |= matched_in_[i] != 0;
    counts_.indexes[i].matched += matched_in_[i];
    counts_.indexes[i].on_known_contig += contig.in_index[i].has_value();
  }
  ++counts_.records;
  counts_.matched += known;
  if (plan_.options.selection == (known ? Selection::kNovel : Selection::kKnown) || !passes(record))
    return;
  ++counts_.written;

  const char* const end = ending.data() + ending.size();
  if (!known && !(has_existing_ && plan_.options.existing == Existing::kDrop)) {
    out.append(record.line.data(), end - record.line.data());
  } else {
    append(out, std::string_view(record.line.data(), record.id.data()),
           plan_.options.add_ids ? std::string_view(ids_) : record.id,
           std::string_view(record.id.data() + record.id.size(), record.info.data()));
    append_info(record, out);
    out += std::string_view(record.info.data() + record.info.size(), end);
  }
  if (!ending.ends_with('\n')) out += '\n';
}

/// Returns whether the ALT is one that can match.
bool RecordAnnotator::find_alt(const VcfRecord& record, std::size_t alt,
                               const ContigNumbers& contig) {
  allele_.assign(record.position, record.ref, record.alts[alt]);
  if (!allele_.is_sequence) return false;
  bool aligned = contig.in_reference && allele_.is_indel();
  if (aligned && find_mismatch(*plan_.reference, *contig.in_reference, record.position,
                               record.ref) != std::string_view::npos) {
    ++counts_.ref_mismatches;
    aligned = false;
  }
  if (aligned) allele_.left_align(*plan_.reference, *contig.in_reference);
  for (std::size_t i = 0; i < plan_.indexes.size(); ++i) {
    if (!contig.in_index[i]) continue;
    take(i, *contig.in_index[i], allele_, alt);
    if (aligned && plan_.indexes[i]->meta().reference.empty()) {
      find_equivalents(i, *contig.in_index[i], *contig.in_reference, alt);
    }
  }
  return true;
}

/// An index built without a reference holds an indel wherever its source put it, so every other
/// way of writing it is tried.
void RecordAnnotator::find_equivalents(std::size_t index, std::uint32_t contig,
                                       std::uint32_t in_reference, std::size_t alt) {
  const Reference& reference = *plan_.reference;
  Allele moved = allele_;
  if (moved.ref[0] != moved.alt[0] && moved.ref.back() == moved.alt.back()) return;
  while (moved.shift_right(reference, in_reference)) take(index, contig, moved, alt);
  if (moved.ref[0] != moved.alt[0]) return;
  // Last, with the base after the change in place of the one before it.
  const char next = base_letter(reference.base(in_reference, moved.position + moved.ref.size()));
  take(index, contig, {moved.position + 1, moved.ref.substr(1) + next, moved.alt.substr(1) + next},
       alt);
}

void RecordAnnotator::take(std::size_t index, std::uint32_t contig, const Allele& allele,
                           std::size_t alt) {
  const IndexFile& file = *plan_.indexes[index];
  const std::optional<RecordCursor> found = file.variants().find(contig, allele);
  if (!found) return;
  matched_in_[index] = 1;
  scratch_.clear();
  found->append_ids(scratch_);
  merge_ids(ids_, scratch_);
  tokens_.resize(file.meta().fields.size());
  found->read_tokens(tokens_);
  for (std::size_t f = 0; f < plan_.fields.size(); ++f) {
    std::string& text = values_[alt * plan_.fields.size() + f];
    if (plan_.fields[f].index == index && text.empty()) {
      found->append_value(text, tokens_[plan_.fields[f].field]);
    }
  }
}

/// ALT="." has no allele to bring values, but it is the site of the substitutions of its REF.
void RecordAnnotator::find_site_ids(const VcfRecord& record, const ContigNumbers& contig) {
  allele_.assign(record.position, record.ref, ".");
  for (std::size_t i = 0; i < plan_.indexes.size(); ++i) {
    if (!contig.in_index[i]) continue;
    for (RecordCursor at = plan_.indexes[i]->variants().at(*contig.in_index[i], record.position);
         at.next();) {
      const bool substitution =
          at.alt().size() == at.ref().size() && base_code(at.alt()[0]) != kNoBase;
      if (at.is_alias() || at.ref() != allele_.ref || !(substitution || at.alt() == ".")) continue;
      matched_in_[i] = 1;
      scratch_.clear();
      at.append_ids(scratch_);
      merge_ids(ids_, scratch_);
    }
  }
}

/// Whether some ALT meets all conditions. <NON_REF> and the like count only if there is no other.
bool RecordAnnotator::passes(const VcfRecord& record) const {
  if (plan_.conditions.empty()) return true;
  const bool any_sequence = std::count(is_sequence_.begin(), is_sequence_.end(), 1) > 0;
  for (std::size_t alt = 0; alt < std::max<std::size_t>(record.alts.size(), 1); ++alt) {
    const auto holds = [&](const Condition& condition) {
      std::string_view text = value(condition.output, alt);
      if (plan_.fields[condition.output].shape == OutputField::Shape::kPerAllele) cut(text, ',');
      return condition.holds(text);
    };
    if ((!any_sequence || is_sequence_[alt] != 0) &&
        std::all_of(plan_.conditions.begin(), plan_.conditions.end(), holds)) {
      return true;
    }
  }
  return false;
}

bool RecordAnnotator::has_value(std::size_t field) const {
  for (std::size_t alt = 0; alt < alts_; ++alt) {
    if (!value(field, alt).empty()) return true;
  }
  return false;
}

void RecordAnnotator::append_field(std::size_t field, std::string& out) const {
  using Shape = OutputField::Shape;
  const Shape shape = plan_.fields[field].shape;
  out += plan_.fields[field].definition.id;
  if (shape == Shape::kFlag) return;
  out += '=';
  if (shape == Shape::kPerAllele) {
    std::string_view ref = ".";
    for (std::size_t alt = 0; alt < alts_ && ref == "."; ++alt) {
      std::string_view pair = value(field, alt);
      if (!pair.empty()) ref = cut(pair, ',');
    }
    append(out, ref, ',');
  }
  for (std::size_t alt = 0; alt < alts_; ++alt) {
    std::string_view text = value(field, alt);
    if (shape == Shape::kPerAllele) cut(text, ',');
    if (alt > 0) out += ',';
    if (shape == Shape::kList && alts_ > 1 && !text.empty()) {
      out += percent_encode(text, ",");
    } else {
      out += text.empty() ? "." : text;
    }
  }
}

void RecordAnnotator::append_info(const VcfRecord& record, std::string& out) {
  const std::size_t start = out.size();
  const auto separate = [&] {
    if (out.size() > start && out.back() != ';') out += ';';
  };
  written_.assign(plan_.fields.size(), 0);
  if (has_existing_) {
    const Existing policy = plan_.options.existing;
    record.for_each_info([&](const InfoEntry& entry) {
      const auto field = plan_.field_by_name.find(entry.key);
      const bool ours = field != plan_.field_by_name.end();
      const bool replaced = ours && policy != Existing::kKeep && has_value(field->second);
      const bool again = ours && std::exchange(written_[field->second], 1) != 0;
      if (replaced ? again : ours && policy == Existing::kDrop) return;
      separate();
      replaced ? append_field(field->second, out) : append(out, entry.text);
    });
    if (record.info.ends_with(';')) separate();
  } else if (record.info != ".") {
    out += record.info;
  }
  for (std::size_t field = 0; field < written_.size(); ++field) {
    if (written_[field] != 0 || !has_value(field)) continue;
    separate();
    append_field(field, out);
  }
  if (out.size() == start) out += '.';
}

}  // namespace snpdex::detail
