#include "cli/commands.hpp"
#include "keys/seeds.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

/// Builds the same facts as "name: value" lines and as a JSON object.
struct Facts {
  std::string text;
  std::string json;

  void add(std::string_view name, std::string_view plain, std::string_view as_json) {
    append(text, name, ':',
           std::string(std::max<std::size_t>(name.size() + 1, 20) - name.size(), ' '),
           plain.empty() ? "none" : plain, '\n');
    append(json, json.empty() ? "{" : ",", "\n  \"", name, "\": ", as_json);
  }
  void number(std::string_view name, std::uint64_t value) {
    add(name, concat(value), concat(value));
  }
  void string(std::string_view name, std::string_view value) {
    add(name, percent_encode(value), value.empty() ? "null" : json_string(value));
  }
  void flag(std::string_view name, bool value) {
    add(name, value ? "yes" : "no", value ? "true" : "false");
  }
  void list(std::string_view name, const std::vector<std::string>& values) {
    std::string plain;
    std::string quoted;
    for (const std::string& value : values) {
      append(plain, plain.empty() ? "" : ", ", percent_encode(value));
      append(quoted, quoted.empty() ? "" : ", ", json_string(value));
    }
    add(name, plain, concat('[', quoted, ']'));
  }
  void table(std::string_view name, std::uint64_t keys, std::uint64_t slots) {
    number(concat(name, "_keys"), keys);
    const std::string load = fixed(
        static_cast<double>(keys) / static_cast<double>(std::max<std::uint64_t>(slots, 1)), 3);
    add(concat(name, "_load"), load, load);
  }
};

}  // namespace

void run_info(const InfoArguments& arguments) {
  check_outputs({arguments.output}, {arguments.index});
  const IndexFile index(arguments.index);
  const Container& file = index.file();
  const Metadata& meta = index.meta();
  if (arguments.verify) file.check_all();

  Facts facts;
  facts.number("format_version", file.version());
  facts.string("table", table_name(meta.table));
  facts.flag("variants_only", !meta.can_genotype);
  facts.string("reference", meta.reference);
  facts.list("sources", meta.sources);
  std::vector<std::string> fields;
  for (const StoredField& field : meta.fields) fields.push_back(field.definition.id);
  facts.list("fields", fields);
  facts.number("contigs", meta.contigs.size());
  facts.number("alleles", meta.alleles);
  facts.number("sites", meta.sites);
  const auto [positions, slots] = index.variants().table_usage();
  facts.table("position", positions, slots);
  if (meta.can_genotype) {
    facts.number("k", kSeedLength);
    facts.number("max_places", kMaxPlaces);
    const SeedTable seeds = index.unchecked_seeds();
    facts.table("seed", seeds.size(), seeds.slots());
  }
  facts.number("bytes", file.size());
  std::string plain;
  std::string json;
  for (const SectionEntry& entry : file.sections()) {
    append(plain, plain.empty() ? "" : "\n" + std::string(21, ' '), percent_encode(entry.name()),
           ' ', entry.size);
    append(json, json.empty() ? "" : ", ", json_string(entry.name()), ": ", entry.size);
  }
  facts.add("section_bytes", plain, concat('{', json, '}'));
  facts.flag("verified", arguments.verify);

  OutputFile out(arguments.output);
  out.write(arguments.json ? facts.json + "\n}\n" : facts.text);
  out.commit();
}

}  // namespace snpdex::cli
