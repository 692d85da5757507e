#include "checks/families.hpp"

#include <numeric>
#include <set>

namespace snpdex::detail {
namespace {

constexpr std::size_t kMostExchangesTried = 16;  // for each sample
constexpr std::size_t kMostParentsNamed = 4;     // in one finding

std::string_view in_plain_words(std::string_view relation) {
  return relation == "same"           ? "the same person"
         : relation == "parent_child" ? "parent and child"
         : relation == "first"        ? "first-degree relatives"
         : relation == "second"       ? "second-degree relatives"
         : relation == "distant"      ? "distant relatives"
         : relation == "inconclusive" ? "two people"
                                      : relation;
}

std::string_view found_as(const PairResult& pair) {
  return in_plain_words(pair.degree != Degree::kUnknown ? degree_name(pair.degree)
                                                        : verdict_name(pair.verdict));
}

/// One mistake shows in many pairs, and each pair goes to the first cause that explains it. A
/// person's first sample stands for the others that match it.
class FamilyExplainer {
 public:
  FamilyExplainer(const Run& run, const People& people, const std::vector<bool>& blamed)
      : run_(run),
        people_(people),
        pedigree_(*run.expected.pedigree),
        members_(blamed.size()),
        links_(blamed.size()),
        wrong_(blamed.size()) {
    std::map<SamplePair, std::size_t> firsts;  // by group and individual
    SampleNumbers first(blamed.size());
    for (std::size_t s = 0; s < first.size(); ++s) {
      first[s] = firsts.try_emplace({people.groups[s], pedigree_.individual(s)}, s).first->second;
      members_[first[s]].push_back(s);
    }
    for (const auto& [a, b, pair] : run.pairs) {
      if (first[a] == first[b] || blamed[a] || blamed[b] || people.is_apart[a] ||
          people.is_apart[b])
        continue;
      for (const auto& [one, other] : {SamplePair(first[a], first[b]), {first[b], first[a]}}) {
        const PairResult*& held = links_[one][other];
        if (held == nullptr || pair.sites > held->sites) held = &pair;
        if (pedigree_.check(a, b, pair).status == "mismatch") wrong_[one].try_emplace(other, &pair);
      }
    }
  }

  std::vector<Finding> explain() {
    for (std::size_t s = 0; s < wrong_.size(); ++s) explain_by_match(s);
    // The exchange that explains most comes first, and of equals that of parents.
    SampleNumbers order(wrong_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t s) {
      return std::pair(wrong_[s].size(), !pedigree_.role(s).empty());
    });
    for (const std::size_t s : order) explain_by_exchange(s);
    for (std::size_t least = kMostParentsNamed; least > 0; --least) {
      for (std::size_t s = 0; s < wrong_.size(); ++s) explain_by_parents(s, least);
    }
    while (true) {
      const auto worst =
          std::ranges::max_element(wrong_, {}, [](const Links& links) { return links.size(); });
      if (worst == wrong_.end() || worst->empty()) return std::move(findings_);
      blame_misfit(worst - wrong_.begin());
    }
  }

 private:
  using Links = std::map<std::size_t, const PairResult*>;  // by the other sample

  std::string name(std::size_t s) const {
    const SampleNumbers rest(members_[s].begin() + 1, members_[s].end());
    return rest.empty() ? run_.name(s) : concat(run_.name(s), " (with ", run_.names(rest), ')');
  }
  bool is_parent_link(std::size_t a, std::size_t b) const {
    return !pedigree_.parent_role(a, b).empty() || !pedigree_.parent_role(b, a).empty();
  }

  void blame(std::string text, const SampleNumbers& firsts, SampleNumbers others = {}) {
    Finding& finding =
        findings_.emplace_back(Finding{Finding::kPedigree, std::move(text), {}, std::move(others)});
    for (const std::size_t s : firsts)
      finding.samples.insert(finding.samples.end(), members_[s].begin(), members_[s].end());
  }

  /// Takes the sample's wrong pairs as explained, if `is_explained` says so of the other one.
  template <class Test>
  void settle(std::size_t s, const Test& is_explained) {
    std::erase_if(wrong_[s], [&](const auto& link) {
      return is_explained(link.first) && wrong_[link.first].erase(s) > 0;
    });
  }
  void settle(std::size_t s) {
    settle(s, [](std::size_t) { return true; });
  }

  /// What is wrong for one of the two and not for the other follows from their being one person.
  void explain_by_match(std::size_t s) {
    SampleNumbers same = {s};
    for (const auto& [other, pair] : wrong_[s]) {
      if (people_.groups[other] == people_.groups[s]) same.push_back(other);
    }
    if (same.size() == 1) return;
    blame(concat(run_.names(same), " are the same person, which the pedigree does not say"), same);
    const auto is_wrong_for_all = [&](std::size_t other) {
      return std::ranges::all_of(same, [&](std::size_t t) { return wrong_[t].contains(other); });
    };
    for (const std::size_t t : same)
      settle(t, [&](std::size_t other) { return !is_wrong_for_all(other); });
  }

  /// Whether the DNA labelled `s` has the relatives that the pedigree gives to `other`.
  bool fits_as(std::size_t s, std::size_t other) const {
    const auto is_unlisted = [&](const auto& link) {
      return link.first != other &&
             pedigree_.check(other, link.first, *link.second).status == "mismatch";
    };
    const auto is_lacking = [&](const auto& link) {
      return link.first != s && is_parent_link(other, link.first) &&
             !links_[s].contains(link.first);
    };
    return std::ranges::none_of(links_[s], is_unlisted) &&
           std::ranges::none_of(links_[other], is_lacking);
  }

  void explain_by_exchange(std::size_t s) {
    std::set<std::size_t> candidates;
    for (const auto& [relative, pair] : wrong_[s]) {
      if (pair->verdict != Verdict::kRelated) continue;
      for (const auto& link : wrong_[relative]) {
        if (candidates.size() < kMostExchangesTried && link.first != s &&
            is_parent_link(relative, link.first))
          candidates.insert(link.first);
      }
    }
    // Without a listed relative, the other could be anyone's.
    const bool has_lost_kin = std::ranges::any_of(
        wrong_[s], [&](const auto& link) { return is_parent_link(s, link.first); });
    const auto other = std::ranges::find_if(
        candidates, [&](std::size_t t) { return has_lost_kin && fits_as(s, t) && fits_as(t, s); });
    if (other == candidates.end()) return;
    const std::string_view role = pedigree_.role(s);
    std::string text =
        concat(role.empty() || role != pedigree_.role(*other) ? "" : concat("the ", role, "s "),
               name(s), " and ", name(*other), " are exchanged");
    std::string_view before = ": ";
    for (const auto& [own, listed] : {SamplePair(s, *other), {*other, s}}) {
      const auto kin = std::ranges::find_if(wrong_[listed], [&, t = listed](const auto& link) {
        return is_parent_link(t, link.first);
      });
      if (kin == wrong_[listed].end()) continue;
      const std::string_view as = pedigree_.parent_role(listed, kin->first);
      append(text, std::exchange(before, ", and "), run_.name(own), " is the ",
             as.empty() ? "child" : as, " of ", run_.name(kin->first));
    }
    blame(text, {s, *other});
    settle(s);
    settle(*other);
  }

  /// The one person who could take the place of the child's listed parent.
  std::optional<std::size_t> true_parent(std::size_t child, std::string_view role) const {
    std::set<std::size_t> groups;
    std::size_t found = 0;
    for (const auto& [other, pair] : links_[child]) {
      if (pair->degree != Degree::kParentChild) continue;
      const std::string sex = run_.cohort.samples[other].sex().sex;
      const std::string_view other_role = pedigree_.role(other);
      const bool is_listed_kin = std::ranges::any_of(links_[child], [&,
                                                                     t = other](const auto& link) {
        return people_.groups[link.first] == people_.groups[t] && is_parent_link(child, link.first);
      });
      if (is_listed_kin || sex == (role == "father" ? "female" : "male") ||
          (sex != "male" && sex != "female" && !other_role.empty() && other_role != role))
        continue;
      if (groups.insert(people_.groups[other]).second) found = other;
    }
    return groups.size() == 1 ? std::optional(found) : std::nullopt;
  }

  /// Blames the sample if it is not the parent or child of at least so many that it should be.
  void explain_by_parents(std::size_t s, std::size_t least) {
    SampleNumbers kin;
    for (const auto& link : wrong_[s]) {
      if (is_parent_link(s, link.first)) kin.push_back(link.first);
    }
    if (kin.size() < least) return;
    std::string text;
    SampleNumbers others;
    for (const std::size_t other : std::span(kin).first(std::min(kin.size(), kMostParentsNamed))) {
      const auto [parent, child] =
          pedigree_.parent_role(s, other).empty() ? SamplePair(other, s) : SamplePair(s, other);
      const std::string_view role = pedigree_.parent_role(parent, child);
      append(text, text.empty() ? "" : ". ", name(parent), " is not the ", role, " of ",
             name(child));
      if (const auto real = true_parent(child, role)) {
        append(text, "; ", run_.name(others.emplace_back(*real)), " is");
      } else {
        append(text, ": they are ", found_as(*wrong_[s].at(other)));
      }
    }
    if (kin.size() > kMostParentsNamed)
      append(text, ". So too for ", kin.size() - kMostParentsNamed, " more");
    blame(text, kin.size() == 1 ? SampleNumbers{s, kin[0]} : SampleNumbers{s}, others);
    settle(s);
    for (const std::size_t other : kin)
      settle(other, [&](std::size_t t) { return !is_parent_link(other, t); });
  }

  void blame_misfit(std::size_t s) {
    const auto [other, pair] = *wrong_[s].begin();
    const std::string example = concat(name(s), " and ", name(other), " are listed as ",
                                       in_plain_words(pedigree_.check(s, other, *pair).expected),
                                       ", but are ", found_as(*pair));
    if (wrong_[s].size() == 1) {
      blame(example, {s, other});
      findings_.back().figures = {{"kinship", pair->kinship.value_or(0)}};
    } else {
      blame(concat(name(s), " does not fit the pedigree in ", wrong_[s].size(), " ways. For one, ",
                   example),
            {s}, {other});
    }
    settle(s);
  }

  const Run& run_;
  const People& people_;
  const Pedigree& pedigree_;
  std::vector<SampleNumbers> members_;  // by first sample
  std::vector<Links> links_;
  std::vector<Links> wrong_;  // those that are not yet explained
  std::vector<Finding> findings_;
};

}  // namespace

std::vector<Finding> find_wrong_kin(const Run& run, const People& people,
                                    const std::vector<bool>& blamed) {
  if (!run.expected.pedigree) return {};
  return FamilyExplainer(run, people, blamed).explain();
}

}  // namespace snpdex::detail
