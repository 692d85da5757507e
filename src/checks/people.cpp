#include "checks/people.hpp"

#include <set>

#include "checks/diagnosis.hpp"

namespace snpdex::detail {
namespace {

// A sample is held against so many others to settle a doubt.
constexpr std::size_t kMostSecondOpinions = 8;

/// A shallow mixture has too few reads to show itself, and is the same as both of its people.
std::map<std::size_t, SamplePair> find_bridges(const Run& run,
                                               const std::vector<SamplePair>& same) {
  const std::set<SamplePair> known(same.begin(), same.end());
  std::vector<SampleNumbers> matches(run.cohort.samples.size());
  for (const auto& [a, b] : same) matches[a].push_back(b), matches[b].push_back(a);
  std::map<std::size_t, SamplePair> bridges;
  for (std::size_t s = 0; s < matches.size(); ++s) {
    std::erase_if(matches[s], [&](std::size_t other) { return bridges.contains(other); });
    // The first match is the deepest, as the surest witness.
    std::ranges::stable_sort(matches[s], std::greater(),
                             [&](std::size_t t) { return run.figures[t].sites; });
    for (std::size_t i = 1, asked = 0; i < matches[s].size() && asked < kMostSecondOpinions; ++i) {
      const SamplePair two = std::minmax(matches[s][0], matches[s][i]);
      if (known.contains(two)) continue;
      ++asked;
      if (run.compare(two.first, two.second).verdict != Verdict::kUnrelated) continue;
      bridges[s] = two;
      break;
    }
  }
  return bridges;
}

/// The archive's own pairs, where a swap hangs on them.
void add_archived_pairs(const Run& run, std::vector<SamplePair>& same) {
  if (!run.expected.identities) return;
  const Identities& listed = *run.expected.identities;
  std::map<std::string_view, std::set<std::size_t>> by_person;
  for (const auto& [a, b, pair] : run.pairs) {
    if (!run.is_new(b) && !run.figures[b].is_mixture && listed.check(a, b, pair).status == "swap")
      by_person[listed.persons[b]].insert(b);
  }
  for (const auto& [person, samples] : by_person) {
    SampleNumbers firsts;  // of each genome
    for (const std::size_t s : samples) {
      const auto match = std::ranges::find_if(firsts, [&](std::size_t first) {
        return run.compare(first, s).verdict == Verdict::kSame;
      });
      if (match != firsts.end()) {
        same.emplace_back(*match, s);
      } else if (firsts.size() < kMostSecondOpinions) {
        firsts.push_back(s);
      }
    }
  }
}

void append_all(std::vector<Finding>& all, const std::vector<Finding>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

std::vector<Finding> swaps_by_table(const Run& run, const People& people,
                                    std::vector<bool> suspects) {
  const Identities& listed = *run.expected.identities;
  const auto could_be_mixed = [&](std::size_t s) {
    return run.figures[s].shallow &&
           run.figures[s].model.contamination.most.value_or(1) >= kLeastPooled;
  };
  std::vector<SamplePair> swaps;
  std::vector<SamplePair> of_mixtures;  // the mixture first
  for (const auto& [a, b, pair] : run.pairs) {
    if (listed.check(a, b, pair).status != "swap") continue;
    if (!people.is_apart[a] && !people.is_apart[b]) {
      swaps.emplace_back(a, b);
      // A mixture is neither of its people, but not unrelated to them.
      if (pair.different && pair.verdict != Verdict::kUnrelated &&
          could_be_mixed(a) != could_be_mixed(b))
        suspects[could_be_mixed(a) ? a : b] = true;
    } else if (pair.verdict == Verdict::kUnrelated) {
      of_mixtures.push_back(people.is_apart[a] ? SamplePair(a, b) : SamplePair(b, a));
    }
  }
  std::vector<std::string> persons = listed.persons;
  for (std::size_t s = 0; s < persons.size(); ++s) {
    if (people.is_apart[s]) persons[s].clear();
  }
  auto [findings, exchanges] = diagnose(run.cohort, persons, people.groups, swaps, suspects);
  append_all(exchanges, findings);
  std::set<std::size_t> blamed;
  for (const Finding& finding : exchanges)
    blamed.insert(finding.samples.begin(), finding.samples.end());
  for (const auto& [mixture, other] : of_mixtures) {
    if (!blamed.contains(other) && blamed.insert(mixture).second)
      exchanges.push_back({Finding::kSwap,
                           concat(run.name(mixture), " should be the same person as ",
                                  run.name(other), ", but is a mixture of others"),
                           {mixture},
                           {other}});
  }
  return exchanges;
}

/// The pairs that are the same although `persons` has them as two.
std::vector<SamplePair> odd_matches(const People& people, const std::vector<std::string>& persons) {
  std::vector<SamplePair> odd;
  for (std::size_t s = 0; s < persons.size(); ++s) {
    const std::size_t first = people.groups[s];
    if (!persons[s].empty() && !persons[first].empty() && persons[s] != persons[first])
      odd.emplace_back(first, s);
  }
  return odd;
}

std::vector<Finding> swaps_by_names(const Run& run, const People& people,
                                    const std::vector<bool>& suspects) {
  // Any names may show an exchange. They have the person first or last, and the reading that needs
  // fewer mistakes is taken.
  std::array<Diagnosis, 2> readings;
  for (const int last : {0, 1}) {
    const std::vector<std::string> stems = name_stems(run.cohort, last == 0);
    if (!run.expected.pedigree)
      readings[last] =
          diagnose(run.cohort, stems, people.groups, odd_matches(people, stems), suspects);
  }
  std::vector<Finding> findings = std::ranges::min(readings, {}, [](const Diagnosis& each) {
                                    return each.swaps.size() + each.exchanges.size();
                                  }).exchanges;
  std::set<std::size_t> blamed;
  for (const Finding& finding : findings)
    blamed.insert(finding.samples.begin(), finding.samples.end());

  const NameHints& hints = run.expected.hints;
  std::vector<SamplePair> unmatched;
  for (const auto& [a, b, pair] : run.pairs) {
    if (hints.are_tumour_and_normal(a, b) && pair.different && !people.is_apart[a] &&
        !people.is_apart[b] && !blamed.contains(a) && !blamed.contains(b))
      unmatched.emplace_back(a, b);
  }
  const Diagnosis more = diagnose(run.cohort, hints.persons, people.groups, unmatched, suspects);
  append_all(findings, more.exchanges);
  append_all(findings, more.swaps);
  for (Finding& finding : findings) {
    finding.kind = Finding::kLikelySwap;
    finding.text =
        concat("Going by their names, ", finding.text, ". To check, say who is who with --expect");
  }
  return findings;
}

}  // namespace

People::People(const Run& run) {
  for (std::size_t s = 0; s < run.cohort.samples.size(); ++s)
    is_apart.push_back(run.figures[s].is_mixture || run.expected.is_control(s));
  const auto involves_one_apart = [&](const SamplePair& pair) {
    return is_apart[pair.first] || is_apart[pair.second];
  };
  std::vector<SamplePair> same;
  for (const auto& [a, b, pair] : run.pairs) {
    if (pair.verdict == Verdict::kSame && !involves_one_apart({a, b})) same.emplace_back(a, b);
  }
  bridges = find_bridges(run, same);
  for (const auto& bridge : bridges) is_apart[bridge.first] = true;
  add_archived_pairs(run, same);
  std::erase_if(same, involves_one_apart);
  groups = join_groups(is_apart.size(), same);
}

std::vector<Finding> find_swaps(const Run& run, const People& people,
                                const std::vector<bool>& suspects) {
  return run.expected.identities ? swaps_by_table(run, people, suspects)
                                 : swaps_by_names(run, people, suspects);
}

std::vector<Finding> find_matches(const Run& run, const People& people,
                                  const std::vector<bool>& blamed) {
  std::vector<SampleNumbers> members(people.groups.size());
  for (std::size_t s = 0; s < members.size(); ++s) members[people.groups[s]].push_back(s);
  std::vector<Finding> findings;
  for (const SampleNumbers& group : members) {
    const auto has_first_name = [&](std::size_t s) {
      return run.cohort.samples[s].name == run.cohort.samples[group[0]].name;
    };
    const auto is_expected = [&](std::size_t s) {
      if (has_first_name(s)) return !run.is_new(s) || run.expected.identities.has_value();
      return run.expected.are_one_person(group[0], s);
    };
    if (group.size() < 2 || !run.is_new(group[0]) ||
        std::ranges::any_of(group, [&](std::size_t s) { return blamed[s]; }) ||
        std::all_of(group.begin() + 1, group.end(), is_expected))
      continue;
    findings.push_back({Finding::kSamePerson,
                        concat(run.names(group), std::ranges::all_of(group, has_first_name)
                                                     ? " are one sample, given more than once"
                                                     : " are the same person"),
                        group});
  }
  return findings;
}

}  // namespace snpdex::detail
