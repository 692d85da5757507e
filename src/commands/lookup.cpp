#include <unistd.h>

#include "base/text.hpp"
#include "commands/commands.hpp"
#include "commands/query.hpp"
#include "genome/allele.hpp"
#include "report/json.hpp"
#include "snpdex/index.hpp"
#include "stream/line_reader.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail::commands {
namespace {

void append_tsv(std::string& out, std::string_view query, std::string_view status,
                const Variant* variant) {
  append(out, safe_cell(query), '\t', status);
  if (variant == nullptr) {
    out += "\t.\t.\t.\t.\t.\t.\n";
    return;
  }
  std::string ids = ".";
  for (const std::string& id : variant->ids) merge_ids(ids, id);
  std::string info;
  for (const auto& [key, value] : variant->fields) {
    append(info, info.empty() ? "" : ";", key, value.empty() ? "" : "=", value);
  }
  append(out, '\t', safe_cell(variant->contig), '\t', variant->position, '\t', safe_cell(ids), '\t',
         variant->ref, '\t', safe_cell(variant->alt), '\t', info.empty() ? "." : safe_cell(info),
         '\n');
}

void append_json(std::string& out, std::string_view query, std::string_view status,
                 const Variant* variant) {
  Json row = {{"query", query}, {"found", variant != nullptr}};
  if (status == "invalid") row["invalid"] = true;
  if (variant != nullptr) {
    Json info = Json::object();
    for (const auto& [key, value] : variant->fields)
      info[key] = value.empty() ? Json(true) : Json(value);
    row.update({{"contig", variant->contig},
                {"position", variant->position},
                {"ids", variant->ids},
                {"ref", variant->ref},
                {"alt", variant->alt},
                {"info", info}});
  }
  out += json_line(row);
}

}  // namespace

LookupResult lookup(LookupOptions options, const Context& context) {
  const Start start(options, context);
  const bool from_stdin =
      options.queries.empty() || options.queries == std::vector<std::string>{"-"};
  if (options.queries.empty() && isatty(STDIN_FILENO) != 0) throw UsageError("no query given");
  options.output = start.output(options.output, false);
  check_outputs({{options.output, "tsv json"}}, {options.index, from_stdin ? "-" : ""});
  const Index index(options.index);
  TableWriter out(options.output.empty() ? "/dev/null" : options.output);
  LookupResult result;
  std::string text = options.json ? "[" : "#query\tstatus\tcontig\tposition\tid\tref\talt\tinfo\n";
  bool first = true;
  const auto row = [&](std::string_view query, std::string_view status, const Variant* variant) {
    if (text.size() > 65536) out.write(std::exchange(text, {}));
    if (options.json) text += std::exchange(first, false) ? "\n  " : ",\n  ";
    (options.json ? append_json : append_tsv)(text, query, status, variant);
  };
  const auto answer = [&](std::string_view query) {
    query = trim(query);
    if (query.size() > 2 && query.front() == '"' && query.back() == '"')
      query = query.substr(1, query.size() - 2);
    const auto found = answer_query(index, query);
    check_cancelled();
    result.invalid += !found;
    if (options.output.empty()) return result.answers.push_back(found);
    if (!found || found->empty()) return row(query, found ? "not_found" : "invalid", nullptr);
    for (const Variant& variant : *found) row(query, "found", &variant);
  };
  if (from_stdin) {
    LineReader lines{Input("-")};
    while (const auto line = lines.next_line()) {
      if (!trim(*line).empty() && !line->starts_with('#')) answer(*line);
    }
  } else {
    std::for_each(options.queries.begin(), options.queries.end(), answer);
  }
  out.write(text + (options.json ? "\n]\n" : ""));
  out.commit();
  if (result.invalid > 0) {
    context.warn(
        {"invalid_queries",
         concat(
             with_commas(result.invalid),
             " queries are invalid. A query is an ID, a position, a range, a variant, or, for an ",
             "index built without --variants-only, 16 to 160 bases."),
         {{"queries", result.invalid}}});
  }
  return result;
}

void LookupOptions::declare(Options& o) {
  o.topic = "Input";
  o.list("queries", queries, "TEXT", "ID, position, range, variant or bases [lines of stdin]");
  o.file("-x,--index", index, "Index").required();
  o.topic = "Output";
  o.file("-o,--output", output, "Output [stdout]");
  o.flag("--json", json, "Write JSON and not TSV");
  o.examples =
      "snpdex lookup -x dbsnp.snpdex rs334 11:5227002:T:A 11:5225464-5227071\n"
      "snpdex lookup -x dbsnp.snpdex --json < variants.txt";
}

}  // namespace snpdex::detail::commands
