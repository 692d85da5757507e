#include "checks/diagnosis.hpp"

#include <map>
#include <numeric>
#include <set>

#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

/// Samples of one genome form a group. Each person is given the group that holds most of their
/// samples, and a sample in another person's group is the mistake.
class SwapExplainer {
 public:
  SwapExplainer(const Cohort& cohort, const std::vector<std::string>& persons,
                const SampleNumbers& groups, const std::vector<bool>& suspects)
      : cohort_(cohort), persons_(persons), groups_(groups), suspects_(suspects) {
    std::map<std::pair<std::string, std::size_t>, Claim> members;
    for (std::size_t s = 0; s < persons.size(); ++s) {
      if (!persons[s].empty()) members[{persons[s], groups[s]}].push_back(s);
    }
    for (auto& entry : members) claims_.push_back(std::move(entry.second));
    std::ranges::sort(claims_, {}, [&](const Claim& claim) {
      return std::tuple(suspects[claim[0]], -std::ssize(claim), !is_archived(claim.back()),
                        claim[0]);
    });
    for (const Claim& claim : claims_) {
      if (home_.contains(persons[claim[0]]) || owners_.contains(groups[claim[0]])) continue;
      home_[persons[claim[0]]] = owners_[groups[claim[0]]] = &claim;
    }
  }

  Diagnosis explain(const std::vector<SamplePair>& swaps) const {
    std::set<std::size_t> involved;
    for (const auto& [a, b] : swaps) involved.insert({a, b});
    Diagnosis found;
    std::set<std::size_t> blamed;
    for (const std::size_t s : involved) {
      if (blamed.contains(s) || real_person(s) == persons_[s]) continue;
      const auto partner = std::ranges::find_if(involved, [&](std::size_t t) {
        return !blamed.contains(t) && persons_[t] == real_person(s) &&
               real_person(t) == persons_[s];
      });
      if (partner != involved.end()) {
        found.exchanges.push_back(exchanged(s, *partner));
        blamed.insert({s, *partner});
      } else if (const std::string text = misplaced(s); !text.empty()) {
        found.swaps.push_back({Finding::kSwap, text, {s}});
        blamed.insert(s);
      }
    }
    // One sample against one cannot say which is wrong, and verdicts need not be transitive.
    std::set<std::size_t> named;
    for (const auto& [a, b] : swaps) {
      if (blamed.contains(a) || blamed.contains(b) || (named.contains(a) && named.contains(b)))
        continue;
      named.insert({a, b});
      found.swaps.push_back(
          {Finding::kSwap,
           concat(name(a), " and ", name(b),
                  persons_[a] == persons_[b] ? " should be the same person, but are not"
                                             : " should be two people, but are the same"),
           {a, b}});
    }
    return found;
  }

 private:
  using Claim = SampleNumbers;  // one person's samples in one group

  const std::string& name(std::size_t sample) const { return cohort_.samples[sample].shown; }
  bool is_archived(std::size_t sample) const { return sample >= cohort_.archive; }

  const Claim* owner(std::size_t sample) const {
    const auto found = owners_.find(groups_[sample]);
    return found == owners_.end() ? nullptr : found->second;
  }
  std::string_view real_person(std::size_t sample) const {
    return owner(sample) != nullptr ? persons_[owner(sample)->front()] : std::string_view();
  }
  bool outweighs(const Claim& claim, std::size_t sample) const {
    return claim.size() > 1 || suspects_[sample] || (is_archived(claim[0]) && !is_archived(sample));
  }

  Finding exchanged(std::size_t a, std::size_t b) const {
    Finding finding{Finding::kSwap, concat(name(a), " and ", name(b), " are exchanged"), {a, b}};
    if (outweighs(*owner(a), a) || outweighs(*owner(b), b)) return finding;
    finding.others = {owner(b)->front(), owner(a)->front()};
    append(finding.text, ", or else ", name(finding.others[0]), " and ", name(finding.others[1]),
           " are");
    return finding;
  }

  /// Empty if the fault could as well be another sample's.
  std::string misplaced(std::size_t s) const {
    const auto home = home_.find(persons_[s]);
    if (const Claim* really = owner(s); really != nullptr) {
      return outweighs(*really, s) || home != home_.end()
                 ? concat(name(s), " is really person ", percent_encode(real_person(s)), ", not ",
                          percent_encode(persons_[s]))
                 : "";
    }
    return outweighs(*home->second, s)
               ? concat(name(s), " is not person ", percent_encode(persons_[s]),
                        ": it does not match ", name(home->second->front()))
               : "";
  }

  const Cohort& cohort_;
  const std::vector<std::string>& persons_;
  const SampleNumbers& groups_;
  const std::vector<bool>& suspects_;
  std::vector<Claim> claims_;
  std::map<std::string, const Claim*> home_;
  std::map<std::size_t, const Claim*> owners_;
};

}  // namespace

SampleNumbers join_groups(std::size_t samples, const std::vector<SamplePair>& pairs) {
  SampleNumbers first(samples);
  std::iota(first.begin(), first.end(), 0);
  const auto root = [&](std::size_t s) {
    while (first[s] != s) s = first[s] = first[first[s]];
    return s;
  };
  for (const auto& [a, b] : pairs) {
    const auto [low, high] = std::minmax({root(a), root(b)});
    first[high] = low;
  }
  for (std::size_t s = 0; s < samples; ++s) first[s] = root(s);
  return first;
}

Diagnosis diagnose(const Cohort& cohort, const std::vector<std::string>& persons,
                   const SampleNumbers& groups, const std::vector<SamplePair>& swaps,
                   const std::vector<bool>& suspects) {
  return SwapExplainer(cohort, persons, groups, suspects).explain(swaps);
}

}  // namespace snpdex::detail
