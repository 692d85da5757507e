#include "compare/identities.hpp"

#include <set>
#include <tuple>

#include "base/text.hpp"
#include "compare/names.hpp"
#include "genome/contigs.hpp"
#include "stream/table_reader.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kNameEndings = "s id ids name identifier number no nr code label";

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
  TableReader table(path);
  std::size_t sample_column = 0;
  std::size_t person_column = 1;
  table.is_row_despite_hash = [&](const Cells& cells) {
    return sample_column < cells.size() && by_name.contains(cells[sample_column]);
  };
  const auto start = table.find_start([&](const Cells& cells) {
    if (cells.size() < 2) return TableReader::kOther;
    if (by_name.contains(cells[0])) return TableReader::kRow;
    Headings headings(cells);
    headings.find("person individual subject donor patient participant", kNameEndings);
    const auto first = std::ranges::find(headings.is_known, true);
    if (first == headings.is_known.end() ||
        Headings(cells).find("sample", kNameEndings) == kNoColumn)
      return TableReader::kOther;
    person_column = first - headings.is_known.begin();
    if (const auto second = std::find(first + 1, headings.is_known.end(), true);
        second != headings.is_known.end()) {
      warnings.push_back(
          {"two_person_columns", concat(table.name(), ": both ", quote(cells[person_column]),
                                        " and ", quote(cells[second - headings.is_known.begin()]),
                                        " could name the person. The first is used; rename or "
                                        "remove it if that is wrong.")});
    }
    sample_column = headings.find("sample", kNameEndings);
    return TableReader::kHeader;
  });
  if (start == TableReader::kOther || (start == TableReader::kRow && table.stray != 0)) {
    fail(table.name(), ": line ", std::max<std::uint64_t>(table.stray, 1), ": is neither a header ",
         "with 'sample' and 'person' nor a sample of the VCF files followed by a person");
  }
  std::size_t rows = 0;
  std::vector<bool> is_listed(persons.size());
  for (; table.next(); ++rows) {
    const auto found = by_name.find(with_usual_spaces(table[sample_column]));
    const std::string person =
        is_unknown(table[person_column]) ? "" : with_usual_spaces(table[person_column]);
    if (found == by_name.end())
      table.refuse("sample ", list_names({std::string(table[sample_column])}, names),
                   " is in none of the VCF files");
    for (const std::size_t s : found->second) {
      is_listed[s] = true;
      if (person.empty()) continue;
      if (!persons[s].empty() && persons[s] != person)
        table.refuse("sample ", quote(found->first), " was already given to ", quote(persons[s]));
      persons[s] = person;
    }
  }
  if (std::all_of(persons.begin(), persons.end(), [](auto& person) { return person.empty(); })) {
    warnings.push_back(
        {"no_person", concat(table.name(), ": names no person, so no swap could be found")});
    if (rows == 0) fail(warnings.back().text);
  }
  std::vector<std::string> unlisted;
  for (std::size_t s = 0; s < std::min(persons.size(), cohort.archive); ++s) {
    if (!is_listed[s]) unlisted.push_back(names[s]);
  }
  if (!unlisted.empty())
    warnings.push_back({"unlisted_samples",
                        concat(table.name(), ": lacks these samples, so they are not checked: ",
                               list_names(unlisted))});
  for (const auto& [one, other] : near_names(persons)) {
    warnings.push_back(
        {"near_names", concat(table.name(), ": ", quote(one), " and ", quote(other),
                              " differ only in case or spacing, and are taken for two people")});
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
