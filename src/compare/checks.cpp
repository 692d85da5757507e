#include "compare/checks.hpp"

#include <set>

namespace snpdex::detail {

std::vector<Finding> list_findings(const Cohort& cohort, const Checks& checks,
                                   const std::vector<ComparedPair>& pairs) {
  std::vector<SamplePair> same;
  std::vector<SamplePair> swaps;
  for (const auto& [a, b, pair] : pairs) {
    if (pair.verdict == Verdict::kSame) same.emplace_back(a, b);
    if (checks.identities && checks.identities->check(a, b, pair).status == "swap")
      swaps.emplace_back(a, b);
  }
  std::vector<Finding> findings;
  if (checks.identities) findings = diagnose(cohort, checks.identities->persons, same, swaps);
  std::set<std::size_t> swapped;
  for (const Finding& finding : findings)
    swapped.insert(finding.samples.begin(), finding.samples.end());
  for (const auto& [a, b, pair] : pairs) {
    if (!checks.pedigree || swapped.contains(a) || swapped.contains(b)) continue;
    const auto [expected, status] = checks.pedigree->check(a, b, pair);
    if (status != "mismatch") continue;
    const std::string_view found = pair.degree != Degree::kUnknown ? degree_name(pair.degree)
                                   : pair.verdict == Verdict::kInconclusive
                                       ? "two people"
                                       : verdict_name(pair.verdict);
    findings.push_back({Finding::kWrongRelation,
                        concat(cohort.samples[a].label, " and ", cohort.samples[b].label,
                               " are listed as ", expected, ", but are ", found),
                        {a, b},
                        {{"kinship", pair.kinship.value_or(0)}},
                        expected,
                        found});
  }
  if (!checks.pedigree) return findings;
  std::ranges::copy_if(
      checks.pedigree->wrong_sexes, std::back_inserter(findings),
      [&](const Finding& finding) { return !swapped.contains(finding.samples[0]); });
  return findings;
}

}  // namespace snpdex::detail
