#include "compare/diagnosis.hpp"

#include <map>
#include <numeric>
#include <set>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

/// Samples of one genome form a group. Each person is given the group that holds most of their
/// samples, and a sample in another person's group is the mistake.
class Diagnosis {
 public:
  Diagnosis(const Cohort& cohort, const std::vector<std::string>& persons,
            const std::vector<SamplePair>& same)
      : cohort_(cohort), persons_(persons), groups_(persons.size()) {
    std::iota(groups_.begin(), groups_.end(), 0);
    for (const auto& [a, b] : same) {
      const auto [low, high] = std::minmax({group(a), group(b)});
      groups_[high] = low;
    }
    std::map<std::pair<std::string, std::size_t>, std::vector<std::size_t>> members;
    for (std::size_t s = 0; s < persons.size(); ++s) {
      if (!persons[s].empty()) members[{persons[s], group(s)}].push_back(s);
    }
    for (auto& entry : members) claims_.push_back(std::move(entry.second));
    std::sort(claims_.begin(), claims_.end(), [](auto& a, auto& b) {
      return std::pair(b.size(), a[0]) < std::pair(a.size(), b[0]);
    });
    for (const std::vector<std::size_t>& claim : claims_) {
      if (home_.contains(persons[claim[0]]) || owners_.contains(group(claim[0]))) continue;
      home_[persons[claim[0]]] = owners_[group(claim[0])] = &claim;
    }
  }

  std::vector<Finding> explain(const std::vector<SamplePair>& swaps) {
    std::set<std::size_t> involved;
    for (const auto& [a, b] : swaps) involved.insert({a, b});
    std::vector<Finding> findings;
    std::set<std::size_t> blamed;
    for (const std::size_t s : involved) {
      const Claim* really = owner(s);
      if (blamed.contains(s) || (really != nullptr && persons_[really->front()] == persons_[s]))
        continue;
      const auto partner = std::find_if(involved.begin(), involved.end(), [&](std::size_t t) {
        return !blamed.contains(t) && really != nullptr && owner(t) != nullptr &&
               persons_[t] == persons_[really->front()] &&
               persons_[owner(t)->front()] == persons_[s];
      });
      findings.push_back(partner != involved.end() ? exchanged(s, *partner) : misplaced(s));
      blamed.insert(findings.back().samples.begin(), findings.back().samples.end());
    }
    // Verdicts need not be transitive, so a contradiction may be left.
    for (const auto& [a, b] : swaps) {
      if (!blamed.contains(a) && !blamed.contains(b)) findings.push_back(symptom(a, b));
    }
    return findings;
  }

 private:
  using Claim = std::vector<std::size_t>;  // one person's samples in one group

  std::size_t group(std::size_t sample) {
    while (groups_[sample] != sample) sample = groups_[sample] = groups_[groups_[sample]];
    return sample;
  }
  const Claim* owner(std::size_t sample) {
    const auto found = owners_.find(group(sample));
    return found == owners_.end() ? nullptr : found->second;
  }
  const std::string& label(std::size_t sample) const { return cohort_.samples[sample].label; }

  Finding symptom(std::size_t a, std::size_t b) const {
    return {Finding::kMisplaced,
            concat(label(a), " and ", label(b),
                   persons_[a] == persons_[b] ? " should be the same person, but are not"
                                              : " should be two people, but are the same"),
            {a, b}};
  }

  Finding exchanged(std::size_t a, std::size_t b) {
    std::string text = concat(label(a), " and ", label(b), " are exchanged");
    if (owner(a)->size() == 1 && owner(b)->size() == 1)
      append(text, ", or else ", label(owner(b)->front()), " and ", label(owner(a)->front()),
             " are");
    return {Finding::kExchanged, text, {a, b}};
  }

  /// One sample against one cannot say which is wrong.
  Finding misplaced(std::size_t s) {
    const Claim* really = owner(s);
    const auto home = home_.find(persons_[s]);
    if (really != nullptr && (really->size() > 1 || home != home_.end())) {
      return {Finding::kMisplaced,
              concat(label(s), " is really person ", percent_encode(persons_[really->front()]),
                     ", not ", percent_encode(persons_[s])),
              {s}};
    }
    if (really != nullptr) return symptom(really->front(), s);
    if (home->second->size() == 1) return symptom(home->second->front(), s);
    return {Finding::kMisplaced,
            concat(label(s), " is not person ", percent_encode(persons_[s]),
                   ", nor anyone else in the table"),
            {s}};
  }

  const Cohort& cohort_;
  const std::vector<std::string>& persons_;
  std::vector<std::size_t> groups_;
  std::vector<Claim> claims_;
  std::map<std::string, const Claim*> home_;
  std::map<std::size_t, const Claim*> owners_;
};

}  // namespace

std::vector<Finding> diagnose(const Cohort& cohort, const std::vector<std::string>& persons,
                              const std::vector<SamplePair>& same,
                              const std::vector<SamplePair>& swaps) {
  return Diagnosis(cohort, persons, same).explain(swaps);
}

}  // namespace snpdex::detail
