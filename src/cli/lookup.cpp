#include <unistd.h>

#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/json.hpp"
#include "genome/allele.hpp"
#include "snpdex/index.hpp"
#include "stream/line_reader.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct LookupArguments {
  std::string index;
  std::vector<std::string> queries;
  std::string output = "-";
  bool json = false;
  int threads = 0;  // -t is accepted everywhere
};

/// A position or a variant. Contig names may have colons, so the parts are taken from the right.
std::vector<Variant> find_locus(const Index& index, std::string_view query) {
  const char separator = query.find('\t') != std::string_view::npos  ? '\t'
                         : query.find(':') != std::string_view::npos ? ':'
                                                                     : '-';
  const auto cut_last = [&] {
    const std::size_t at = query.rfind(separator);
    const std::string_view last = query.substr(at + 1);
    query = query.substr(0, at == std::string_view::npos ? 0 : at);
    return last;
  };
  const auto position_of = [](std::string_view text) {
    std::string digits(text);
    std::erase(digits, ',');
    return parse_number<std::uint64_t>(digits);
  };
  const std::string_view last = cut_last();
  if (const auto position = position_of(last)) return index.find_position(query, *position);
  const std::string_view ref = cut_last();
  const auto position = position_of(cut_last());
  std::vector<Variant> found;
  split(last, ',', [&](std::string_view alt) {
    auto variant = position ? index.find_variant(query, *position, ref, alt) : std::nullopt;
    if (variant) found.push_back(std::move(*variant));
  });
  return found;
}

/// An ID may look like anything, so that reading is tried first.
std::vector<Variant> find(const Index& index, std::string_view query) {
  std::vector<Variant> found = index.find_id(query);
  if (found.empty() && query.starts_with("RS")) found = index.find_id(lower_case(query));
  if (!found.empty()) return found;
  const bool is_bases =
      query.size() >= 8 && query.find_first_not_of("ACGTUacgtu") == std::string_view::npos;
  return is_bases ? index.find_kmer(query) : find_locus(index, query);
}

void append_tsv(std::string& out, std::string_view query, const Variant* variant) {
  out += percent_encode(query);
  if (variant == nullptr) {
    out += "\tnot_found\t.\t.\t.\t.\t.\t.\n";
    return;
  }
  std::string ids = ".";
  for (const std::string& id : variant->ids) merge_ids(ids, id);
  std::string info;
  for (const auto& [key, value] : variant->fields) {
    append(info, info.empty() ? "" : ";", key, value.empty() ? "" : "=", value);
  }
  append(out, "\tfound\t", variant->contig, '\t', variant->position, '\t', ids, '\t', variant->ref,
         '\t', variant->alt, '\t', info.empty() ? "." : info, '\n');
}

void append_json(std::string& out, std::string_view query, const Variant* variant) {
  Json row = {{"query", query}, {"found", variant != nullptr}};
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

void run_lookup(const LookupArguments& arguments) {
  const bool from_stdin =
      arguments.queries.empty() || arguments.queries == std::vector<std::string>{"-"};
  if (arguments.queries.empty() && isatty(STDIN_FILENO) != 0) throw UsageError("no query given");
  check_outputs({arguments.output}, {arguments.index, from_stdin ? "-" : ""});
  const Index index(arguments.index);
  TableWriter out(arguments.output);
  std::string text =
      arguments.json ? "[" : "#query\tstatus\tcontig\tposition\tid\tref\talt\tinfo\n";
  bool first = true;
  const auto row = [&](std::string_view query, const Variant* variant) {
    if (arguments.json) text += std::exchange(first, false) ? "\n  " : ",\n  ";
    (arguments.json ? append_json : append_tsv)(text, query, variant);
  };
  const auto answer = [&](std::string_view query) {
    query = trim(query);
    if (query.size() > 2 && query.front() == '"' && query.back() == '"')
      query = query.substr(1, query.size() - 2);
    const std::vector<Variant> found = find(index, query);
    if (found.empty()) row(query, nullptr);
    for (const Variant& variant : found) row(query, &variant);
    if (text.size() > 65536) out.write(std::exchange(text, {}));
  };
  if (from_stdin) {
    LineReader lines{Input("-")};
    while (const auto line = lines.next_line()) {
      if (!trim(*line).empty() && !line->starts_with('#')) answer(*line);
    }
  } else {
    std::for_each(arguments.queries.begin(), arguments.queries.end(), answer);
  }
  out.write(text + (arguments.json ? "\n]\n" : ""));
  out.commit();
}

}  // namespace

Action lookup_command(Options& o) {
  const auto a = std::make_shared<LookupArguments>();
  o.threads(a->threads);
  o.topic("Input");
  o.list("queries", a->queries, "TEXT",
         "ID, CHROM:POS, CHROM:POS:REF:ALT or bases [lines of stdin]");
  o.file("-x,--index", a->index, "Index").required();
  o.topic("Output");
  o.file("-o,--output", a->output, "Output [stdout]");
  o.flag("--json", a->json, "Write JSON and not TSV");
  o.examples(
      "snpdex lookup -x dbsnp.snpdex rs334 11:5227002 11:5227002:T:A\n"
      "snpdex lookup -x dbsnp.snpdex --json < variants.txt");
  return action(a, run_lookup);
}

}  // namespace snpdex::cli
