#include <unistd.h>

#include "cli/commands.hpp"
#include "io/vcf_writer.hpp"
#include "snpdex/index.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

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
  append(out, "{\"query\": ", json_string(query),
         ", \"found\": ", variant != nullptr ? "true" : "false");
  if (variant != nullptr) {
    std::string ids;
    for (const std::string& id : variant->ids)
      append(ids, ids.empty() ? "" : ", ", json_string(id));
    std::string info;
    for (const auto& [key, value] : variant->fields) {
      append(info, info.empty() ? "" : ", ", json_string(key), ": ",
             value.empty() ? "true" : json_string(value));
    }
    append(out, ", \"contig\": ", json_string(variant->contig),
           ", \"position\": ", variant->position, ", \"ids\": [", ids,
           "], \"ref\": ", json_string(variant->ref), ", \"alt\": ", json_string(variant->alt),
           ", \"info\": {", info, '}');
  }
  out += '}';
}

}  // namespace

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

}  // namespace snpdex::cli
