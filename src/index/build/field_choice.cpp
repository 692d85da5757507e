#include "index/build/field_choice.hpp"

namespace snpdex::detail {
namespace {

class FieldChooser {
 public:
  explicit FieldChooser(const std::vector<VariantSource>& sources) : sources_(sources) {}

  void add(const std::string& name) {
    const std::string id = name.starts_with("INFO/") ? name.substr(5) : name;
    if (const FieldDefinition* field = declared(id)) {
      if (field->number == "G") {
        fail(sources_[0].name(), ": INFO/", id,
             " has a value for each genotype (Number=G), which cannot be ",
             "matched allele by allele. Leave it out of --fields.");
      }
      return add(*field, false);
    }
    if (name == "FILTER") return add({name, "1", "String", "FILTER in the source"}, false);
    if (name == "QUAL") return add({name, "1", "Float", "QUAL in the source"}, false);
    if (name == "ID") return;  // IDs are always kept
    std::string known;
    for (const VariantSource& source : sources_) {
      for (const FieldDefinition& each : source.header.info) {
        if (name == "all" && each.number != "G" && each.id != "END") add(each, false);
        if (&source == sources_.data() && known.size() < 300)
          append(known, known.empty() ? " It has " : ", ", each.id);
      }
    }
    if (name == "all") return;
    fail(sources_[0].name(),
         sources_[0].table ? ": has no further column " : ": the header has no ##INFO line for ",
         quote(id), '.', known);
  }

  void add(const FieldDefinition& field, bool implicit) {
    if (!chosen.find_field(field.id)) chosen.fields.push_back({field, implicit});
  }

  /// A table's column may be named by its heading too.
  const FieldDefinition* declared(const std::string& id) const {
    for (const VariantSource& source : sources_) {
      if (const FieldDefinition* field = source.header.find_info(id)) return field;
      if (!source.table) continue;
      for (const auto& [column, field] : source.table->fields()) {
        if (source.table->reader().headings[column] == id) return &field;
      }
    }
    return nullptr;
  }

  Metadata chosen;

 private:
  const std::vector<VariantSource>& sources_;
};

}  // namespace

void check_same_fields(const std::vector<StoredField>& fields, const VariantSource& source,
                       std::string_view owner) {
  for (const StoredField& field : fields) {
    const FieldDefinition& ours = field.definition;
    const FieldDefinition* theirs = source.vcf ? source.header.find_info(ours.id) : nullptr;
    if (theirs == nullptr || field.implicit) continue;
    // The index's Number may have been inferred, and its Type widened by joining values.
    const bool same_number = theirs->number == ours.number || theirs->number == ".";
    if (same_number &&
        (theirs->type == ours.type || (ours.type == "String" && theirs->is_numeric())))
      continue;
    fail(source.name(), ": declares INFO/", ours.id, " as Number=", theirs->number,
         ",Type=", theirs->type, ", but ", owner, " has Number=", ours.number, ",Type=", ours.type);
  }
}

void choose_fields(const std::vector<VariantSource>& sources, const std::vector<std::string>& names,
                   const std::vector<std::string>& numbers, ConvertRules& rules) {
  FieldChooser chooser(sources);
  for (const std::string& name : names) chooser.add(name);
  std::vector<StoredField>& fields = chooser.chosen.fields;
  for (const VariantSource& source : sources) check_same_fields(fields, source, sources[0].name());
  if (rules.for_genotyping) {
    // Panels without the header line often have AF all the same.
    const FieldDefinition* af = sources[0].vcf ? chooser.declared("AF") : nullptr;
    chooser.add(af != nullptr ? *af : FieldDefinition{"AF", "A", "Float", "Allele frequency"},
                true);
    chooser.add({std::string(kSpellingField), "1", "String", ""}, true);
  }
  for (const StoredField& field : fields) rules.surveyed.push_back(field.definition.number == ".");
  for (std::string_view text : numbers) {
    const std::string id(cut(text, '='));
    const auto field = chooser.chosen.find_field(id);
    if (text != "A" && text != "R" && text != "." && !all_digits(text)) {
      throw UsageError(
          concat("--number: ", quote(id), " must be followed by = and A, R, a count or ."));
    }
    if (!field) throw UsageError(concat("--number: ", quote(id), " is not among --fields"));

    fields[*field].definition.number = text;
    rules.fixed_numbers.push_back(*field);
  }
  rules.fields = std::move(fields);
}

}  // namespace snpdex::detail
