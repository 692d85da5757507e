#include "compare/identities.hpp"

#include <set>
#include <tuple>

#include "base/text.hpp"
#include "compare/names.hpp"
#include "genome/contigs.hpp"
#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

/// The columns headed by one of the words, alone or followed by ID, name or the like; not
/// "patient_age".
std::vector<std::size_t> find_headings(const Cells& cells,
                                       std::initializer_list<std::string_view> words) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string heading = bare_heading(cells[i]);
    for (const std::string_view word : words) {
      for (const char* ending :
           {"", "s", "id", "ids", "name", "identifier", "number", "no", "nr", "code", "label"}) {
        if (heading == concat(word, ending)) found.push_back(i);
      }
    }
  }
  return found;
}

bool is_unknown(const std::string& person) {
  const std::string lowered = lower_case(person);
  return is_missing(person) || lowered == "na" || lowered == "unknown" || lowered == "-" ||
         lowered == "?";
}

std::set<std::pair<std::string, std::string>> near_names(const std::vector<std::string>& names) {
  std::set<std::pair<std::string, std::string>> pairs;
  StringMap<std::string> first;
  for (const std::string& name : names) {
    const std::string& earlier = first.try_emplace(loose_name(name), name).first->second;
    if (earlier != name) pairs.emplace(earlier, name);
  }
  return pairs;
}

}  // namespace

Identities::Identities(const std::string& path, const Cohort& cohort)
    : persons(cohort.samples.size()) {
  StringMap<std::vector<std::size_t>> by_name;
  std::vector<std::string> names;
  for (std::size_t s = 0; s < cohort.samples.size(); ++s) {
    const CohortSample& sample = cohort.samples[s];
    names.push_back(sample.name);
    by_name[with_usual_spaces(sample.name)].push_back(s);
    if (sample.label != sample.name) by_name[sample.label].push_back(s);
  }
  LineReader lines{Input(path)};
  const auto refuse = [&](const auto&... parts) {
    fail(lines.name(), ": line ", lines.lines(), ": ", parts...);
  };
  std::size_t sample_column = 0;
  std::size_t person_column = 1;
  char delimiter = 0;
  std::uint64_t stray_line =
      0;  // a line that is neither header nor row; a title, if a header follows
  std::size_t rows = 0;
  std::vector<bool> is_listed(persons.size());
  Cells cells;
  while (const auto line = lines.next_line()) {
    if (is_blank_row(*line)) continue;
    bool is_header = false;
    for (const char trial : delimiter == 0 ? kDelimiters : "") {
      split_cells(*line, trial, cells);
      if (cells.size() < 2) continue;
      const auto sample = find_headings(cells, {"sample"});
      const auto person = find_headings(
          cells, {"person", "individual", "subject", "donor", "patient", "participant"});
      is_header = !by_name.contains(cells[0]) && !sample.empty() && !person.empty();
      if (is_header) {
        std::tie(sample_column, person_column, stray_line) = std::tuple(sample[0], person[0], 0);
        if (person.size() > 1) {
          warnings.push_back(concat(
              lines.name(), ": both ", quote(cells[person[0]]), " and ", quote(cells[person[1]]),
              " could name the person. The first is used; rename or remove it if that is wrong."));
        }
      }
      if (is_header || by_name.contains(cells[0])) {
        delimiter = trial;
        break;
      }
    }
    if (is_header ||
        (line->starts_with('#') && !by_name.contains(line->substr(0, line->find(delimiter)))))
      continue;
    if (delimiter == 0) {
      if (stray_line == 0) stray_line = lines.lines();
      continue;
    }
    if (!split_cells(*line, delimiter, cells)) refuse("a quotation mark is never closed");
    cells.resize(std::max({cells.size(), sample_column + 1, person_column + 1}));
    const auto found = by_name.find(with_usual_spaces(cells[sample_column]));
    const std::string person =
        is_unknown(cells[person_column]) ? "" : with_usual_spaces(cells[person_column]);
    ++rows;
    if (found == by_name.end())
      refuse("sample ", list_names({cells[sample_column]}, names), " is in none of the VCF files");
    for (const std::size_t s : found->second) {
      is_listed[s] = true;
      if (person.empty()) continue;
      if (!persons[s].empty() && persons[s] != person)
        refuse("sample ", quote(found->first), " was already given to ", quote(persons[s]));
      persons[s] = person;
    }
  }
  if (stray_line != 0 || delimiter == 0) {
    fail(lines.name(), ": line ", std::max<std::uint64_t>(stray_line, 1), ": is neither a header ",
         "with 'sample' and 'person' nor a sample of the VCF files followed by a person");
  }
  if (std::all_of(persons.begin(), persons.end(), [](auto& person) { return person.empty(); })) {
    warnings.push_back(concat(lines.name(), ": names no person, so no swap could be found"));
    if (rows == 0) fail(warnings.back());
  }
  std::vector<std::string> unlisted;
  for (std::size_t s = 0; s < std::min(persons.size(), cohort.archive); ++s) {
    if (!is_listed[s]) unlisted.push_back(names[s]);
  }
  if (!unlisted.empty())
    warnings.push_back(concat(
        lines.name(), ": lacks these samples, so they are not checked: ", list_names(unlisted)));
  for (const auto& [one, other] : near_names(persons)) {
    warnings.push_back(concat(lines.name(), ": ", quote(one), " and ", quote(other),
                              " differ only in case or spacing, and are taken for two people"));
  }
}

Identities::Check Identities::check(std::size_t a, std::size_t b, const PairResult& result) const {
  if (persons[a].empty() || persons[b].empty()) return {".", "."};
  const bool same = result.verdict == Verdict::kSame;
  const bool expected = persons[a] == persons[b];
  return {expected ? "same" : "different", !same && !result.different ? "unconfirmed"
                                           : same == expected         ? "ok"
                                                                      : "swap"};
}

}  // namespace snpdex::detail
