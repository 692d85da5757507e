#include "commands/commands.hpp"
#include "index/format/index_file.hpp"
#include "report/json.hpp"

namespace snpdex::detail::commands {
namespace {

constexpr std::size_t kNameColumn = 21;

std::string as_text(const Json& value) {
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_string()) return percent_encode(value.get<std::string>());
  if (value.is_number_float()) return fixed(value.get<double>(), 3);
  if (value.is_number()) return value.dump();
  std::string text;
  for (const auto& member : value.items()) {
    if (!text.empty()) text += value.is_object() ? '\n' + std::string(kNameColumn, ' ') : ", ";
    if (value.is_object()) append(text, percent_encode(member.key()), ' ');
    text += as_text(member.value());
  }
  return text.empty() ? "none" : text;
}

void add_table(Json& facts, std::string_view name, std::uint64_t keys, std::uint64_t slots) {
  facts[concat(name, "_keys")] = keys;
  facts[concat(name, "_load")] = rounded(
      static_cast<double>(keys) / static_cast<double>(std::max<std::uint64_t>(slots, 1)), 3);
}

}  // namespace

Metadata info(InfoOptions options, const Context& context) {
  const Start start(options, context);
  options.output = start.output(options.output, false);
  check_outputs({{options.output, "tsv json"}}, {options.index});
  const IndexFile index(options.index);
  const Container& file = index.file();
  const Metadata& meta = index.meta();
  if (options.verify) index.check_all();

  if (options.output.empty()) return meta;
  Json facts = {{"format_version", file.version()},
                {"table", table_name(meta.table)},
                {"variants_only", !meta.can_genotype},
                {"reference", meta.reference.empty() ? Json() : Json(meta.reference)},
                {"sources", meta.sources},
                {"fields", Json::array()},
                {"contigs", meta.contigs.size()},
                {"alleles", meta.alleles},
                {"sites", meta.sites}};
  for (const StoredField& field : meta.fields) {
    if (field.definition.id != kSpellingField) facts["fields"].push_back(field.definition.id);
  }
  const auto [positions, slots] = index.variants().table_usage();
  add_table(facts, "position", positions, slots);
  if (meta.can_genotype) {
    facts["indels"] = meta.has_indels;
    facts["sensitive"] = meta.sensitive;
    facts["genes"] = meta.genes.empty() ? Json() : Json(meta.genes);
    facts["k"] = kSeedLength;
    facts["max_places"] = kMaxLoci;
    add_table(facts, "seed", index.seed_count(), index.unchecked_seeds().slots());
  }
  facts["bytes"] = index.size();
  facts["appended_bytes"] = index.size() - file.size();
  for (const SectionEntry& entry : file.sections())
    facts["section_bytes"][entry.name()] = entry.size;
  facts["verified"] = options.verify;

  std::string text;
  for (const auto& fact : facts.items()) {
    std::string name = fact.key() + ": ";
    name.resize(std::max(name.size(), kNameColumn), ' ');
    append(text, name, as_text(fact.value()), '\n');
  }
  OutputFile out(options.output);
  out.write(options.json ? json_document(facts) : text);
  out.commit();
  return meta;
}

void InfoOptions::declare(Options& o) {
  o.topic = "Input";
  o.file("file,-x,--index", index, "Index").required();
  o.flag("--verify", verify, "Check every byte");
  o.topic = "Output";
  o.file("-o,--output", output, "Output [stdout]");
  o.flag("--json", json, "Write JSON");
  o.examples = "snpdex info panel.snpdex\nsnpdex info --verify --json panel.snpdex";
}

}  // namespace snpdex::detail::commands
