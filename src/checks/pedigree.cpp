#include "checks/pedigree.hpp"

#include <map>

#include "base/text.hpp"
#include "checks/pedigree_file.hpp"
#include "compare/names.hpp"
#include "stream/delimited.hpp"
#include "stream/input.hpp"

namespace snpdex::detail {
namespace {

// Relatives further apart than this many meioses look like strangers.
constexpr int kMaxSteps = 6;
constexpr int kMaxGenerations = 1000;
constexpr double kSiblingKinship = 0.25;
constexpr double kSecondDegreeKinship = 0.125;

}  // namespace

Pedigree::Pedigree(const std::string& path, const Cohort& cohort, std::vector<std::string> persons)
    : name_(display_name(path)), persons_(std::move(persons)) {
  const StringMap<std::size_t> by_name = read(path);
  persons_.resize(cohort.samples.size());
  const auto named = [&](const std::string& name) {
    const auto found = by_name.find(with_usual_spaces(name));
    return found != by_name.end() ? found->second : kNobody;
  };
  for (std::size_t i = 0; i < individuals_.size(); ++i) generation(i, 0);
  for (std::size_t s = 0; s < cohort.samples.size(); ++s) {
    const std::size_t own = named(cohort.samples[s].name);
    of_sample_.push_back(own == kNobody ? named(persons_[s]) : own);
  }
  if (std::ranges::count(of_sample_, kNobody) == std::ssize(of_sample_))
    fail(name_, ": names none of the samples in its second column");
  note_unmatched(cohort);
}

/// Returns the individuals by each name that a sample may have: kNobody if two families use it.
StringMap<std::size_t> Pedigree::read(const std::string& path) {
  const std::vector<PedigreeRow> rows = read_pedigree(path);
  std::map<std::pair<std::string, std::string>, std::size_t> numbers;  // by family and name
  StringMap<std::size_t> by_name;
  const auto add = [&](const std::string& family, const std::string& name, std::string_view sex) {
    const std::size_t number = numbers[{family, name}] = individuals_.size();
    if (!by_name.try_emplace(name, number).second) by_name[name] = kNobody;
    by_name.try_emplace(concat(family, '_', name), number);
    individuals_.push_back({name, sex});
    return number;
  };
  for (const PedigreeRow& row : rows) {
    if (numbers.contains({row.family, row.name}))
      fail(name_, ": line ", row.line, ": lists ", quote(row.name), " again");
    add(row.family, row.name, row.sex);
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const int side : {0, 1}) {
      const std::string& name = side == 0 ? rows[i].father : rows[i].mother;
      if (name.empty()) continue;
      const auto in_family = numbers.find({rows[i].family, name});
      const auto anywhere = by_name.find(name);
      const std::size_t parent = in_family != numbers.end() ? in_family->second
                                 : anywhere != by_name.end() && anywhere->second != kNobody
                                     ? anywhere->second
                                     : add(rows[i].family, name, {});
      individuals_[i].parents[side] = parent;
      individuals_[parent].is_parent[side] = true;
    }
  }
  return by_name;
}

void Pedigree::note_unmatched(const Cohort& cohort) {
  std::vector<bool> has_sample(individuals_.size());
  std::vector<std::string> samples;
  std::vector<std::string> people;
  for (std::size_t s = 0; s < of_sample_.size(); ++s) {
    if (of_sample_[s] != kNobody) {
      has_sample[of_sample_[s]] = true;
    } else if (s < cohort.archive) {
      samples.push_back(cohort.samples[s].name);
    }
  }
  for (std::size_t i = 0; i < individuals_.size(); ++i) {
    if (!has_sample[i]) people.push_back(individuals_[i].name);
  }
  if (!samples.empty()) {
    warnings.push_back(
        {"unlisted_samples",
         concat(
             name_,
             ": lacks these samples, or has their names in two families, so they are not checked: ",
             list_names(samples, people))});
  }
  if (!people.empty())
    warnings.push_back(
        {"absent_samples", concat(name_, ": these people have no sample: ", list_names(people))});
}

std::string_view Pedigree::parent_role(std::size_t parent, std::size_t child) const {
  if (of_sample_[parent] == kNobody || of_sample_[child] == kNobody) return {};
  const auto [father, mother] = individuals_[of_sample_[child]].parents;
  return father == of_sample_[parent] ? "father" : mother == of_sample_[parent] ? "mother" : "";
}

std::string_view Pedigree::role(std::size_t sample) const {
  if (of_sample_[sample] == kNobody) return {};
  const auto [is_father, is_mother] = individuals_[of_sample_[sample]].is_parent;
  return is_father == is_mother ? "" : is_father ? "father" : "mother";
}

bool Pedigree::are_couple(std::size_t a, std::size_t b) const {
  const std::array two = {of_sample_[a], of_sample_[b]};
  return two[0] != kNobody && two[1] != kNobody &&
         std::ranges::any_of(individuals_, [&](const Individual& child) {
           return std::ranges::is_permutation(child.parents, two);
         });
}

/// They share one parent, and the other may be the same too.
bool Pedigree::may_be_siblings(std::size_t a, std::size_t b) const {
  const auto& ours = individuals_[a].parents;
  const auto& theirs = individuals_[b].parents;
  return std::ranges::any_of(std::array{0, 1}, [&](int side) {
    return ours[side] != kNobody && ours[side] == theirs[side] &&
           (ours[1 - side] == theirs[1 - side] || ours[1 - side] == kNobody ||
            theirs[1 - side] == kNobody);
  });
}

int Pedigree::generation(std::size_t individual, int depth) {
  if (individual == kNobody) return -1;
  if (depth > kMaxGenerations) fail(name_, ": has an individual who is their own ancestor");
  Individual& own = individuals_[individual];
  if (own.generation < 0)
    own.generation =
        1 + std::max(generation(own.parents[0], depth + 1), generation(own.parents[1], depth + 1));
  return own.generation;
}

double Pedigree::kinship(std::size_t a, std::size_t b, int steps) const {
  if (a == kNobody || b == kNobody || steps > kMaxSteps) return 0;
  if (a == b) return 0.5;
  if (individuals_[a].generation < individuals_[b].generation) std::swap(a, b);
  return (kinship(individuals_[a].parents[0], b, steps + 1) +
          kinship(individuals_[a].parents[1], b, steps + 1)) /
         2;
}

Pedigree::Check Pedigree::check(std::size_t first, std::size_t second,
                                const PairResult& result) const {
  const std::size_t a = of_sample_[first];
  const std::size_t b = of_sample_[second];
  if (a == kNobody || b == kNobody) return {".", "."};
  const auto is_parent = [&](std::size_t parent, std::size_t child) {
    return std::ranges::count(individuals_[child].parents, parent) > 0;
  };
  const double value = kinship(a, b, 0);
  const std::string_view expected = a == b                               ? "same"
                                    : is_parent(a, b) || is_parent(b, a) ? "parent_child"
                                    : value >= kSiblingKinship           ? "siblings"
                                    : value >= kSecondDegreeKinship      ? "second"
                                    : value > 0                          ? "distant"
                                                                         : "unrelated";
  if (result.verdict == Verdict::kInconclusive)
    return {expected, a == b && result.different && !result.mixed ? "mismatch" : "unconfirmed"};
  const bool first_degree = expected == "parent_child" || expected == "siblings";
  const bool not_first = result.degree == Degree::kUnknown || result.degree == Degree::kSecond;
  const bool are_twins = !persons_[first].empty() && persons_[first] == persons_[second];
  const bool as_siblings =
      result.verdict == Verdict::kSame
          ? are_twins
          : result.verdict == Verdict::kRelated &&
                (result.degree == Degree::kSiblings || result.degree == Degree::kFirst);
  if (a != b && as_siblings && may_be_siblings(a, b)) return {expected, "ok"};
  const bool agrees = result.verdict == Verdict::kSame        ? a == b
                      : result.verdict == Verdict::kUnrelated ? value < kSecondDegreeKinship
                      : first_degree
                          ? result.degree == Degree::kUnknown || result.degree == Degree::kFirst ||
                                degree_name(result.degree) == expected
                          : a != b && value > 0 && not_first;
  return {expected, agrees                                                  ? "ok"
                    : result.mixed && result.verdict != Verdict::kUnrelated ? "unconfirmed"
                                                                            : "mismatch"};
}

}  // namespace snpdex::detail
