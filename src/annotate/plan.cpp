#include "annotate/plan.hpp"

#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

const StoredField& id_field() {
  static const StoredField kField{{"ID", "1", "String", "ID in the source"}, false, true};
  return kField;
}

}  // namespace

AnnotationPlan::AnnotationPlan(AnnotateOptions given) : options(std::move(given)) {
  for (const std::string& path : options.indexes)
    indexes.push_back(std::make_unique<IndexFile>(path));
  for (const std::string& choice : options.fields) add_fields(choice);
  for (std::size_t i = 0; i < indexes.size() && options.fields.empty(); ++i) {
    const std::vector<StoredField>& stored = indexes[i]->meta().fields;
    for (std::size_t f = 0; f < stored.size(); ++f) {
      if (!stored[f].implicit) add_field(i, f, stored[f].definition.id);
    }
  }
  for (const std::string& text : options.conditions) {
    filter.add(text, [&](std::string_view name) -> std::optional<AlleleFilter::Operand> {
      const auto found = field_by_name.find(name);
      if (found == field_by_name.end()) return std::nullopt;
      return {{found->second, fields[found->second].stored}};
    });
  }
  if (!options.reference.empty()) reference = std::make_unique<Reference>(options.reference);
  // The input may declare nothing, so the others are held against each other too.
  for (const auto& index : indexes)
    own_conflicts_ = check_builds(index->meta().contigs.all(), index->name());
  for (BuildConflicts& conflicts : own_conflicts_) conflicts.excerpt.clear();
}

void AnnotationPlan::add_fields(std::string_view choice) {
  std::string_view name = choice;
  std::string_view renamed;
  if (const std::size_t at = name.find(":="); at != std::string_view::npos) {
    renamed = name.substr(0, at);
    name.remove_prefix(at + 2);
    if (renamed.starts_with("INFO/")) renamed.remove_prefix(5);
    if (!is_info_key(renamed)) throw UsageError(concat(quote(renamed), " cannot be an INFO key"));
  }
  std::size_t only = 0;
  if (name.find(':') != std::string_view::npos) {
    only = parse_number<std::size_t>(cut(name, ':')).value_or(SIZE_MAX);
  }
  if (name.starts_with("INFO/")) name.remove_prefix(5);
  bool found = choice == "ID";
  std::string known;
  for (std::size_t i = 0; i < indexes.size(); ++i) {
    const std::vector<StoredField>& stored = indexes[i]->meta().fields;
    if (name == "ID" && !renamed.empty() && (only == 0 || only == i + 1) &&
        !indexes[i]->meta().find_field(name)) {
      add_field(i, OutputField::kIds, renamed);
      found = true;
    }
    for (std::size_t f = 0; f < stored.size(); ++f) {
      if (stored[f].definition.id == kSpellingField) continue;
      if (known.size() < 300) append(known, ' ', i + 1, ':', stored[f].definition.id);
      if (stored[f].definition.id != name || (only != 0 && only != i + 1)) continue;
      add_field(i, f, renamed.empty() ? name : renamed);
      found = true;
    }
  }
  if (!found) {
    throw UsageError(concat("no index has the field ", quote(choice), ". They have",
                            known.empty() ? " none; see `snpdex index --fields`" : known));
  }
}

void AnnotationPlan::add_field(std::size_t index, std::size_t field, std::string_view name) {
  const Metadata& meta = indexes[index]->meta();
  const StoredField& stored = field == OutputField::kIds ? id_field() : meta.fields[field];
  if (const auto [entry, is_new] = field_by_name.emplace(name, fields.size()); !is_new) {
    throw UsageError(concat(indexes[fields[entry->second].index]->name(), " and ",
                            indexes[index]->name(), " would both write INFO/", name,
                            ". Choose or rename, as in --fields ", fields[entry->second].index + 1,
                            ':', name, ",OTHER_", name, ":=", index + 1, ':',
                            stored.definition.id));
  }
  using Shape = OutputField::Shape;
  // A record may have several ALTs that each bring a value, so Number=1 cannot stay.
  const Shape shape = stored.definition.is_flag()      ? Shape::kFlag
                      : stored.per_allele()            ? Shape::kPerAllele
                      : !stored.has_lists              ? Shape::kPerAlt
                      : stored.definition.is_numeric() ? Shape::kNumberList
                                                       : Shape::kTextList;
  FieldDefinition definition = stored.definition;
  definition.id = name;
  definition.number = std::array{"0", "A", "R", ".", "."}[static_cast<int>(shape)];
  if (shape == Shape::kTextList)
    definition.description += " (with several ALTs: one entry for each, inner commas as %2C)";
  if (shape == Shape::kNumberList)
    definition.description += " (with several ALTs: each one's values in turn)";
  fields.push_back({index, field, shape, std::move(definition), &stored,
                    concat(';', name, shape == Shape::kFlag ? "" : "=")});
}

std::vector<BuildConflicts> AnnotationPlan::check_builds(const std::vector<Contig>& contigs,
                                                         const std::string& input) const {
  std::vector<BuildConflicts> all = own_conflicts_;
  for (const auto& index : indexes) {
    all.push_back(compare_builds(contigs, input, index->meta().contigs, index->name()));
  }
  if (reference)
    all.push_back(compare_builds(contigs, input, reference->contigs(), reference->name()));

  return all;
}

std::string AnnotationPlan::header_text(const VcfHeader& header, const std::string& input,
                                        bool for_bcf, std::vector<Message>& warnings) const {
  std::vector<std::string> lines;
  for (const OutputField& field : fields) {
    FieldDefinition ours = field.definition;
    if (for_bcf && field.stored->has_wide_integers) {
      ours.type = "String";
    }
    const FieldDefinition* theirs = header.find_info(ours.id);
    if (theirs != nullptr && options.existing == Existing::kError) {
      fail(input, ": already has INFO/", ours.id,
           ". Rename the new field: --fields NEW:=", ours.id);
    }
    if (theirs != nullptr && options.existing != Existing::kDrop) {
      // Old values stay in some records, so the declaration must allow both.
      if (theirs->is_flag() != ours.is_flag()) {
        fail(input, ": INFO/", ours.id,
             " is a flag in only one of it and the index. Rename the new ",
             "field (--fields NEW:=", ours.id, ") or give --existing drop.");
      }
      if (theirs->description != ours.description) {
        warnings.push_back({"mixed_field", concat(input, ": already has INFO/", ours.id,
                                                  ", which will mix its values ",
                                                  "with the index's. Rename with --fields NEW:=",
                                                  ours.id, ", or give --existing drop.")});
      }
      if (theirs->number != ours.number && !ours.is_flag()) ours.number = ".";
      if (theirs->type != ours.type)
        ours.type = theirs->is_numeric() && ours.is_numeric() ? "Float" : "String";
    }
    lines.push_back(ours.line());
  }
  std::string text;
  for (const std::string& line : header.meta_lines) {
    const auto field = line.starts_with("##INFO=<") ? field_by_name.find(meta_value(line, "ID"))
                                                    : field_by_name.end();
    const std::string kept =
        field == field_by_name.end() ? line : std::exchange(lines[field->second], {});
    if (!kept.empty()) append(text, kept, header.newline);
  }
  for (const std::string& line : lines) {
    if (!line.empty()) append(text, line, header.newline);
  }
  append(text, header.column_line, header.newline);
  return text;
}

}  // namespace snpdex::detail
