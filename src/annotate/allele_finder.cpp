#include "annotate/allele_finder.hpp"

#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

void AnnotateCounts::add(const AnnotateCounts& other) {
  records += other.records;
  matched += other.matched;
  written += other.written;
  ref_mismatches += other.ref_mismatches;
  in_one_order += other.in_one_order;
  in_both_orders += other.in_both_orders;
  not_a_number = std::max(not_a_number, other.not_a_number);
  indexes.resize(other.indexes.size());
  for (std::size_t i = 0; i < indexes.size(); ++i) {
    indexes[i].on_known_contig += other.indexes[i].on_known_contig;
    indexes[i].matched += other.indexes[i].matched;
  }
}

AlleleFinder::AlleleFinder(const AnnotationPlan& plan, const VcfHeader& header,
                           const std::string& input, std::vector<BuildConflicts> conflicts,
                           bool plink_codes)
    : plan_(plan),
      header_(header),
      input_(input),
      conflicts_(std::move(conflicts)),
      plink_codes_(plink_codes),
      matched_in_(plan.indexes.size()) {
  counts_.indexes.resize(plan.indexes.size());
  is_direct_ = plan.options.shortcuts && plan.indexes.size() == 1 && plan.filter.empty() &&
               plan.options.selection == Selection::kAll &&
               std::none_of(plan.fields.begin(), plan.fields.end(),
                            [](const OutputField& f) { return f.field == OutputField::kIds; });
}

const AlleleFinder::ContigNumbers& AlleleFinder::resolve(std::string_view name) {
  if (contig_ != nullptr && same_text(contig_->first, name)) return contig_->second;
  auto found = contigs_.find(name);
  if (found == contigs_.end()) {
    for (const BuildConflicts& conflicts : conflicts_) conflicts.check_contig(name);
    if (const std::uint64_t length =
            implied_length(name, header_.contigs.empty() ? header_.reference : "")) {
      for (const auto& conflicts : plan_.check_builds({{std::string(name), length}}, input_))
        conflicts.check_contig(name);
    }
    const auto number_in = [&](const ContigSet& contigs) {
      return plink_codes_ ? contigs.find_coded(name) : contigs.find(name);
    };
    ContigNumbers numbers;
    for (const auto& index : plan_.indexes)
      numbers.in_index.push_back(number_in(index->meta().contigs));
    if (plan_.reference) numbers.in_reference = number_in(plan_.reference->contigs());
    found = contigs_.emplace(name, std::move(numbers)).first;
  }
  contig_ = &*found;
  return found->second;
}

bool AlleleFinder::find(const VcfRecord& record, bool is_block) {
  resolve(record.contig);
  alts_ = record.alts.size();
  const std::size_t cells = std::max<std::size_t>(alts_, 1) * plan_.fields.size();
  if (values_.size() < cells) values_.resize(cells);
  for (std::size_t i = 0; i < cells; ++i) values_[i].clear();
  if (std::exchange(known_, false)) std::fill(matched_in_.begin(), matched_in_.end(), 0);
  can_match_.resize(alts_);
  ids_.clear();
  if (record.id != ".") ids_ = record.id;
  if (alts_ == 0 && !is_block) find_site_ids(record);
  for (std::size_t alt = 0; alt < alts_; ++alt) can_match_[alt] = find_alt(record, alt);
  if (ids_.empty()) ids_ += '.';
  return known_;
}

std::optional<bool> AlleleFinder::look_up_directly(const VcfRecord& record) {
  if (!is_direct_ || record.alts.size() != 1) return std::nullopt;
  const std::optional<std::uint32_t> contig = resolve(record.contig).in_index[0];
  allele_.assign(record.position, record.ref, record.alts[0]);
  if (!contig || !allele_.is_sequence || (plan_.reference && allele_.is_indel()) ||
      allele_.position > kMaxPosition)
    return std::nullopt;
  const VariantStore& variants = plan_.indexes[0]->variants();
  if (const std::uint64_t key = shard_key(*contig, allele_.position);
      expects_runs_ && key != trail_.key) {
    trail_ = {key, variants.find_shard(key)};
    if (trail_.shard != nullptr) trail_.shard->prefetch_all();
  }
  return variants.find(*contig, allele_, trail_, direct_match_);
}

bool AlleleFinder::keep() {
  for (std::size_t i = 0; i < matched_in_.size(); ++i) {
    counts_.indexes[i].matched += matched_in_[i];
    counts_.indexes[i].on_known_contig += contig_->second.in_index[i].has_value();
  }
  ++counts_.records;
  counts_.matched += known_;
  const bool kept =
      plan_.options.selection != (known_ ? Selection::kNovel : Selection::kKnown) && passes();
  counts_.written += kept;
  return kept;
}

/// Returns whether the ALT is one that can match.
bool AlleleFinder::find_alt(const VcfRecord& record, std::size_t alt) {
  const ContigNumbers& contig = contig_->second;
  allele_.assign(record.position, record.ref, record.alts[alt]);
  if (!allele_.is_sequence && (allele_.end = symbolic_end(record, alt)) == 0) return false;
  bool aligned = contig.in_reference && allele_.is_indel();
  if (aligned && find_mismatch(*plan_.reference, *contig.in_reference, record.position,
                               record.ref) != std::string_view::npos) {
    ++counts_.ref_mismatches;
    aligned = false;
  }
  if (aligned) allele_.left_align(*plan_.reference, *contig.in_reference);
  for (std::size_t i = 0; i < plan_.indexes.size(); ++i) {
    const std::optional<std::uint32_t> number = contig.in_index[i];
    if (!number) continue;
    take(i, *number, allele_, alt);
    if (aligned && plan_.indexes[i]->meta().reference.empty())
      find_equivalents(i, *number, *contig.in_reference, alt);
  }
  return true;
}

/// An index built without a reference holds an indel wherever its source put it, so every other
/// way of writing it is tried.
void AlleleFinder::find_equivalents(std::size_t index, std::uint32_t contig,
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

void AlleleFinder::take_ids(std::size_t index, const RecordCursor& found) {
  matched_in_[index] = 1;
  known_ = true;
  if (ids_.empty()) return found.append_ids(ids_);
  scratch_.clear();
  found.append_ids(scratch_);
  merge_ids(ids_, scratch_);
}

void AlleleFinder::take(std::size_t index, std::uint32_t contig, const Allele& allele,
                        std::size_t alt) {
  const std::optional<RecordCursor> found = plan_.indexes[index]->variants().find(contig, allele);
  if (!found) return;
  take_ids(index, *found);
  for (std::size_t f = 0; f < plan_.fields.size(); ++f) {
    const OutputField& field = plan_.fields[f];
    std::string& text = values_[alt * plan_.fields.size() + f];
    if (field.index != index || !text.empty()) continue;
    if (field.field != OutputField::kIds) {
      found->append_value(text, field.field);
      continue;
    }
    found->append_ids(text);
    text = percent_encode(text, "=,");
    std::replace(text.begin(), text.end(), ';', ',');
  }
}

/// ALT="." has no allele to bring values, but it is the site of the substitutions of its REF.
void AlleleFinder::find_site_ids(const VcfRecord& record) {
  allele_.assign(record.position, record.ref, ".");
  for (std::size_t i = 0; i < plan_.indexes.size(); ++i) {
    const std::optional<std::uint32_t> contig = contig_->second.in_index[i];
    if (!contig) continue;
    for (RecordCursor at = plan_.indexes[i]->variants().at(*contig, record.position); at.next();) {
      const bool substitution =
          at.alt().size() == at.ref().size() && base_code(at.alt()[0]) != kNoBase;
      if (!at.is_alias() && at.ref() == allele_.ref && (substitution || at.alt() == "."))
        take_ids(i, at);
    }
  }
}

/// Whether some ALT passes. <NON_REF> and the like count only if there is no other.
bool AlleleFinder::passes() {
  if (plan_.filter.empty()) return true;
  const bool any_can_match = std::count(can_match_.begin(), can_match_.end(), 1) > 0;
  const std::size_t fields = plan_.fields.size();
  for (std::size_t alt = 0; alt < std::max<std::size_t>(alts_, 1); ++alt) {
    if ((!any_can_match || can_match_[alt] != 0) &&
        plan_.filter.passes(std::span(values_).subspan(alt * fields, fields),
                            counts_.not_a_number)) {
      return true;
    }
  }
  return false;
}

bool AlleleFinder::has_value(std::size_t field) const {
  for (std::size_t alt = 0; alt < alts_; ++alt) {
    if (!value(field, alt).empty()) return true;
  }
  return false;
}

void AlleleFinder::append_values(std::size_t field, std::string& out) const {
  using Shape = OutputField::Shape;
  const Shape shape = plan_.fields[field].shape;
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
    if (!text.empty()) {
      shape == Shape::kTextList&& alts_ > 1 ? out += percent_encode(text, ",") : out += text;
      continue;
    }
    out += '.';
    // A list of fixed length keeps its places.
    const int count =
        shape == Shape::kNumberList
            ? parse_number<std::uint8_t>(plan_.fields[field].stored->definition.number).value_or(1)
            : 1;
    for (int i = 1; i < count; ++i) out += ",.";
  }
}

}  // namespace snpdex::detail
