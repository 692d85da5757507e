#include "checks/identities.hpp"

#include <map>
#include <set>

#include "base/text.hpp"
#include "checks/pedigree_file.hpp"
#include "compare/names.hpp"
#include "stream/table_reader.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kNameEndings = "s id ids name identifier number no nr code label";
constexpr std::string_view kSexHeadings =
    "sex gender reportedsex expectedsex listedsex patientsex donorsex subjectsex";
// As from bare_heading.
constexpr std::string_view kNegativeControls =
    "negative neg negativecontrol negcontrol ntc notemplate notemplatecontrol blank water";
constexpr std::string_view kNoNegativeControls = "no n false 0 positive pos positivecontrol sample";

std::set<std::pair<std::string, std::string>> near_names(const std::vector<std::string>& names) {
  std::set<std::pair<std::string, std::string>> pairs;
  StringMap<std::string> first;
  for (const std::string& name : names) {
    const std::string& earlier = first.try_emplace(loose_name(name), name).first->second;
    if (earlier != name) pairs.emplace(earlier, name);
  }
  return pairs;
}

/// What the rows of one name say.
struct Listing {
  std::string person;
  std::string_view sex;
  bool is_control = false;
};

class PeopleTable {
 public:
  PeopleTable(const std::string& path, const std::set<std::string>& samples,
              std::vector<Message>& warnings)
      : table_(path), warnings_(warnings) {
    table_.is_row_despite_hash = [&](const Cells& cells) {
      return sample_ < cells.size() && samples.contains(cells[sample_]);
    };
    const auto start = table_.find_start([&](const Cells& cells) {
      return cells.size() < 2             ? TableReader::kOther
             : samples.contains(cells[0]) ? TableReader::kRow
             : take_as_header(cells)      ? TableReader::kHeader
                                          : TableReader::kOther;
    });
    if (start == TableReader::kOther || (start == TableReader::kRow && table_.stray != 0)) {
      fail(name(), ": line ", std::max<std::uint64_t>(table_.stray, 1), ": is neither a header ",
           "with 'sample' and 'person' nor a sample of the VCF files followed by a person");
    }
    while (table_.next()) add_row();
    for (const auto& [heading, cells] : unread_)
      warnings.push_back({"unread_cells", concat(name(), ": these cells of ", quote(heading),
                                                 " are not understood, and are not used: ",
                                                 list_names({cells.begin(), cells.end()}))});
  }

  const std::string& name() const { return table_.name(); }

  StringMap<Listing> listings;
  std::vector<std::string> in_order;

 private:
  bool take_as_header(const Cells& cells) {
    Headings people(cells);
    people.find("person individual subject donor patient participant", kNameEndings);
    const auto first = std::ranges::find(people.is_known, true);
    Headings rest(cells);
    const std::array found = {rest.find("sample", kNameEndings), rest.find(kSexHeadings),
                              rest.find("control", "type")};
    if (found[0] == kNoColumn ||
        (first == people.is_known.end() && found[1] == kNoColumn && found[2] == kNoColumn))
      return false;
    std::tie(sample_, sex_, control_) = std::tuple_cat(found);
    person_ = first == people.is_known.end() ? kNoColumn : first - people.is_known.begin();
    if (std::ranges::count(people.is_known, true) > 1) {
      const auto second = std::find(first + 1, people.is_known.end(), true);
      warnings_.push_back(
          {"two_person_columns", concat(name(), ": both ", quote(cells[person_]), " and ",
                                        quote(cells[second - people.is_known.begin()]),
                                        " could name the person. The first is used; rename or "
                                        "remove it if that is wrong.")});
    }
    return true;
  }

  std::string cell(std::size_t column) const {
    return is_unknown(table_[column]) ? "" : with_usual_spaces(table_[column]);
  }

  void add_row() {
    const std::string sample = with_usual_spaces(table_[sample_]);
    const std::string person = cell(person_);
    if (sample.empty() && !person.empty()) table_.refuse("has a person, but no sample");
    if (sample.empty()) return;
    const auto [entry, is_first] = listings.try_emplace(sample);
    if (is_first) in_order.push_back(sample);
    Listing& listing = entry->second;
    if (!person.empty() && !listing.person.empty() && listing.person != person)
      table_.refuse("sample ", quote(sample), " was already given to ", quote(listing.person));
    if (!person.empty()) listing.person = person;

    const std::string_view sex = sex_in(cell(sex_));
    if (!sex.empty() && !listing.sex.empty() && listing.sex != sex)
      table_.refuse("sample ", quote(sample), " was already listed as ", listing.sex);
    if (!sex.empty()) listing.sex = sex;
    if (sex.empty() && !cell(sex_).empty() && !is_among("0 0.0 -9 u U", cell(sex_)))
      unread_[table_.headings[sex_]].insert(cell(sex_));

    const std::string control = bare_heading(cell(control_));
    if (control.empty()) return;
    if (is_among(kNegativeControls, control)) {
      listing.is_control = true;
    } else if (!is_among(kNoNegativeControls, control)) {
      unread_[table_.headings[control_]].insert(cell(control_));
    }
  }

  TableReader table_;
  std::vector<Message>& warnings_;
  std::size_t sample_ = 0;
  std::size_t person_ = 1;
  std::size_t sex_ = kNoColumn;
  std::size_t control_ = kNoColumn;
  std::map<std::string, std::set<std::string>> unread_;  // by heading
};

}  // namespace

Identities::Identities(const std::string& path, const Cohort& cohort,
                       const std::vector<std::string>& failed)
    : persons(cohort.samples.size()), sexes(persons.size()), is_control(persons.size()) {
  std::set<std::string> known(failed.begin(), failed.end());
  for (const CohortSample& sample : cohort.samples)
    known.insert({with_usual_spaces(sample.name), sample.label, sample.with_file});
  const PeopleTable table(path, known, warnings);
  std::ranges::copy_if(table.in_order, std::back_inserter(absent),
                       [&](const std::string& name) { return !known.contains(name); });

  std::vector<std::string> names;
  std::vector<std::string> unlisted;
  bool says_anything = false;
  for (std::size_t s = 0; s < persons.size(); ++s) {
    const CohortSample& sample = cohort.samples[s];
    names.push_back(sample.name);
    auto found = table.listings.find(sample.with_file);
    for (const std::string& name : {sample.label, with_usual_spaces(sample.name)}) {
      if (found == table.listings.end()) found = table.listings.find(name);
    }
    if (found == table.listings.end()) {
      if (s < cohort.archive) unlisted.push_back(sample.name);
      continue;
    }
    const Listing& listing = found->second;
    is_control[s] = listing.is_control;
    if (!listing.is_control) std::tie(persons[s], sexes[s]) = std::tie(listing.person, listing.sex);
    says_anything |= !listing.person.empty() || !listing.sex.empty() || listing.is_control;
  }
  if (!absent.empty() && absent.size() == table.in_order.size())
    fail(table.name(), ": names none of the samples in the files; its first is ",
         list_names({absent[0]}, names));
  if (!says_anything) {
    warnings.push_back(
        {"no_person", concat(table.name(), ": names no person, so no swap could be found")});
    if (table.in_order.empty()) fail(warnings.back().text);
  }
  if (!unlisted.empty())
    warnings.push_back({"unlisted_samples",
                        concat(table.name(), ": lacks these samples, so they are not checked: ",
                               list_names(unlisted, absent))});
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
  const bool agrees = same == expected;
  const bool is_open = (!same && !result.different) ||
                       (!agrees && result.mixed && result.verdict != Verdict::kUnrelated);
  return {expected ? "same" : "different", is_open ? "unconfirmed" : agrees ? "ok" : "swap"};
}

}  // namespace snpdex::detail
