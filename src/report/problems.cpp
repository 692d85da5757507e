// One mistake shows in many pairs and figures. Each sample's symptoms go to the first cause that
// explains them.
#include <map>
#include <numeric>
#include <set>

#include "report/comparison.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMostNamed = 8;

std::string_view in_plain_words(std::string_view relation) {
  return relation == "same"           ? "the same person"
         : relation == "parent_child" ? "parent and child"
         : relation == "first"        ? "first-degree relatives"
         : relation == "second"       ? "second-degree relatives"
         : relation == "distant"      ? "distant relatives"
                                      : relation;
}

class ProblemFinder {
 public:
  explicit ProblemFinder(const Comparison& comparison)
      : all_(comparison), cohort_(comparison.cohort), checks_(comparison.checks) {}

  std::vector<Problem> find() {
    for (const auto& [name, error] : all_.summaries.failed) {
      const bool has_older = std::ranges::count(cohort_.samples, name, &CohortSample::name) > 0;
      problems_.push_back(
          {"Failed",
           concat(name,
                  has_older ? " is shown as an earlier run left it: " : " is left out: ", error),
           {}});
    }
    const std::vector<Samples> groups = same_people();
    add_swaps(groups);
    add_matches(groups);
    add_pedigree(groups);
    add_samples();
    add_warnings();
    return std::move(problems_);
  }

 private:
  using Samples = std::vector<std::size_t>;

  const std::string& label(std::size_t sample) const { return cohort_.samples[sample].label; }
  std::string names(const Samples& samples) const {
    std::string text;
    for (std::size_t i = 0; i < std::min(samples.size(), kMostNamed); ++i)
      append(text, i == 0 ? "" : i + 1 == samples.size() ? " and " : ", ", label(samples[i]));
    return samples.size() > kMostNamed
               ? concat(text, " and ", with_commas(samples.size() - kMostNamed), " more")
               : text;
  }
  void blame(std::string kind, std::string text, const Samples& samples) {
    blamed_.insert(samples.begin(), samples.end());
    problems_.push_back({std::move(kind), std::move(text), samples});
  }
  bool is_blamed(const Samples& samples) const {
    return std::ranges::any_of(samples, [&](std::size_t s) { return blamed_.contains(s); });
  }

  /// Each sample is in one group.
  std::vector<Samples> same_people() {
    Samples first(cohort_.samples.size());
    std::iota(first.begin(), first.end(), 0);
    const auto root = [&](std::size_t s) {
      while (first[s] != s) s = first[s] = first[first[s]];
      return s;
    };
    for (const auto& [a, b, pair] : all_.pairs) {
      if (pair.verdict != Verdict::kSame) continue;
      same_.emplace_back(a, b);
      const auto [low, high] = std::minmax({root(a), root(b)});
      first[high] = low;
    }
    std::vector<Samples> groups(first.size());
    for (std::size_t s = 0; s < first.size(); ++s) groups[root(s)].push_back(s);
    std::erase_if(groups, [](const Samples& group) { return group.empty(); });
    return groups;
  }

  void add_swaps(const std::vector<Samples>& groups) {
    for (const Finding& finding : all_.findings) {
      if (finding.is_swap()) blame("Swap", concat(finding.text, '.'), finding.samples);
    }
    if (checks_.identities || checks_.pedigree) return;
    // Names such as P1_blood have the person first or last. The reading that needs fewer mistakes
    // is taken, and only an exchange, where each of two samples matches the other's kin, is
    // reported.
    std::array<std::vector<Finding>, 2> readings = {by_names(groups, true),
                                                    by_names(groups, false)};
    for (const Finding& finding : readings[readings[1].size() < readings[0].size() ? 1 : 0]) {
      if (finding.kind == Finding::kExchanged)
        blame("Likely swap",
              concat("Going by their names, ", finding.text,
                     ". To check, say who is who with --expect."),
              finding.samples);
    }
  }

  std::vector<Finding> by_names(const std::vector<Samples>& groups, bool person_first) const {
    std::vector<std::string> persons;
    for (const CohortSample& sample : cohort_.samples) {
      const std::size_t at =
          person_first ? sample.name.find_last_of("_-.") : sample.name.find_first_of("_-.");
      persons.push_back(at == std::string::npos ? sample.name
                        : person_first          ? sample.name.substr(0, at)
                                                : sample.name.substr(at + 1));
    }
    std::vector<SamplePair> odd;
    for (const Samples& group : groups) {
      for (const std::size_t s : group) {
        if (persons[s] != persons[group[0]]) odd.emplace_back(group[0], s);
      }
    }
    return diagnose(cohort_, persons, same_, odd);
  }

  /// Samples of one person that nobody has said to be so.
  void add_matches(const std::vector<Samples>& groups) {
    for (const Samples& group : groups) {
      const auto is_expected = [&](std::size_t s) {
        return (checks_.identities &&
                checks_.identities->check(group[0], s, {}).expected == "same") ||
               (checks_.pedigree && checks_.pedigree->check(group[0], s, {}).expected == "same");
      };
      if (is_blamed(group) || std::all_of(group.begin() + 1, group.end(), is_expected)) continue;
      const bool twice = std::ranges::all_of(group, [&](std::size_t s) {
        return cohort_.samples[s].name == cohort_.samples[group[0]].name;
      });
      problems_.push_back({"Same person",
                           concat(names(group), twice ? " are one sample, given more than once."
                                                      : " are the same person."),
                           group});
      matched_.insert(group.begin(), group.end());
    }
  }

  /// Blames first the person who is in the most pairs that contradict the pedigree.
  void add_pedigree(const std::vector<Samples>& groups) {
    std::vector<const Finding*> left;
    for (const Finding& finding : all_.findings) {
      if (!finding.is_swap() && !is_blamed(finding.samples)) left.push_back(&finding);
    }
    Samples group_of(cohort_.samples.size());
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (const std::size_t s : groups[g]) group_of[s] = g;
    }
    while (!left.empty()) {
      std::map<std::size_t, int> counts;
      for (const Finding* finding : left) {
        for (const std::size_t g :
             std::set{group_of[finding->samples.front()], group_of[finding->samples.back()]})
          ++counts[g];
      }
      const auto [worst, count] = *std::ranges::max_element(counts, {}, [&](const auto& entry) {
        return std::pair(matched_.contains(groups[entry.first][0]), entry.second);
      });
      const auto own =
          std::stable_partition(left.begin(), left.end(), [&, g = worst](const Finding* finding) {
            return group_of[finding->samples.front()] != g &&
                   group_of[finding->samples.back()] != g;
          });
      const Samples& group = groups[worst];
      const Finding& one = **own;
      const std::string first =
          one.kind == Finding::kWrongSex
              ? one.text
              : concat(names(one.samples), " are listed as ", in_plain_words(one.listed),
                       ", but are ", in_plain_words(one.found));
      const bool is_match = matched_.contains(group[0]);
      std::erase_if(problems_, [&](const Problem& problem) {
        return problem.kind == "Same person" && problem.samples == group;
      });
      if (is_match) {
        blame("Pedigree",
              concat(names(group), " are the same person, which the pedigree does not say."),
              group);
      } else if (count == 1) {
        blame("Pedigree", first + '.', (*own)->samples);
      } else {
        blame("Pedigree",
              concat(names(group), group.size() > 1 ? " do" : " does", " not fit the pedigree in ",
                     count, " ways. For one, ", first, '.'),
              group);
      }
      left.erase(own, left.end());
    }
  }

  void add_samples() {
    Samples undecided;
    for (std::size_t s = 0; s < cohort_.archive; ++s) {
      const double share = all_.figures[s].model.contamination.share.value_or(0);
      if (share > all_.max_contamination)
        blame("Contamination",
              concat(fixed(100 * share, 1), "% of ", label(s), " is from someone else."), {s});
      const std::string listed = text_member(all_.summaries.by_sample[s], "listed_sex");
      if (const std::string sex = listed.empty() ? "" : cohort_.samples[s].sex().sex;
          !sex.empty() && sex != "unknown" && sex != listed && !blamed_.contains(s))
        problems_.push_back(
            {"Sex",
             concat(label(s), " is listed as ", listed, ", but its reads are ", sex, '.'),
             {s}});
      if (cohort_.samples.size() > 1 && all_.is_decided[s] == 0) undecided.push_back(s);
    }
    if (!undecided.empty())
      blame(
          "Too little data",
          concat(names(undecided), " could not be told from any other sample, nor matched to one."),
          undecided);
    for (const auto& [a, b, pair] : all_.pairs) {
      if (!checks_.identities || is_blamed({a, b})) continue;
      if (const auto [expected, status] = checks_.identities->check(a, b, pair);
          expected == "same" && status == "unconfirmed")
        blame("Unconfirmed",
              concat(names({a, b}), " should be the same person, but the data cannot tell."),
              {a, b});
    }
  }

  /// Warnings of one kind have one cause.
  void add_warnings() {
    for (const Message& warning : all_.warnings) problems_.push_back({"Warning", warning.text, {}});
    std::map<std::string, Problem> by_kind;
    for (std::size_t s = 0; s < cohort_.archive; ++s) {
      for (const Message& warning : warnings_of(all_.summaries.by_sample[s])) {
        Samples& samples = by_kind.try_emplace(warning.kind, Problem{"Warning", warning.text, {}})
                               .first->second.samples;
        if (samples.empty() || samples.back() != s) samples.push_back(s);
      }
    }
    for (auto& [kind, problem] : by_kind) {
      problem.text = concat(names(problem.samples),
                            problem.samples.size() > 1 ? " (with the first one's figures): " : ": ",
                            problem.text);
      problems_.push_back(problem);
    }
  }

  const Comparison& all_;
  const Cohort& cohort_;
  const Checks& checks_;
  std::vector<SamplePair> same_;
  std::set<std::size_t> blamed_;
  std::set<std::size_t> matched_;
  std::vector<Problem> problems_;
};

}  // namespace

std::vector<Problem> find_problems(const Comparison& comparison) {
  return ProblemFinder(comparison).find();
}

}  // namespace snpdex::detail
