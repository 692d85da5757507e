// The page of `compare --report`.
#include <set>

#include "checks/tables.hpp"
#include "report/comparison.hpp"
#include "report/page.hpp"
#include "report_assets.hpp"

namespace snpdex::detail {
namespace {

// More would slow the page down. Findings of one kind are folded away beyond the first limit, and
// only counted beyond the second.
constexpr std::size_t kMostOfAKind = 25;
constexpr std::size_t kMostOfAKindFolded = 200;
constexpr std::size_t kMostOfAText = 4000;
constexpr std::size_t kMostPairsShown = 40'000;

/// The end of a long text, which is a list of names, is folded away.
std::string folded_html(std::string_view text) {
  constexpr std::size_t kShown = 300;
  const std::size_t end = std::min(text.find(", ", kShown), text.size());
  if (end + kShown / 4 >= text.size()) return escape_html(text);
  const std::size_t last = std::min(text.find(", ", std::max(end, kMostOfAText)), text.size());
  return concat(escape_html(text.substr(0, end)), "<details><summary>&nbsp;and more</summary>",
                escape_html(text.substr(end, last - end)), last < text.size() ? ", …" : "",
                "</details>");
}

/// How many samples each check passes, fails and leaves unchecked.
std::string checks_html(const RunVerdict& verdict) {
  std::string html = "<table id=checks><tr><th>Check<th>Pass<th>Fail<th>Unchecked";
  for (std::size_t i = 0; i < kCheckNames.size(); ++i) {
    append(html, "<tr><th>", kCheckNames[i]);
    for (const Outcome outcome : {Outcome::kPass, Outcome::kFail, Outcome::kUnchecked})
      append(html, "<td>",
             with_commas(std::ranges::count(
                 verdict.samples, outcome,
                 [&](const SampleVerdict& sample) { return sample.checks[i].outcome; })));
  }
  return html + "</table>";
}

std::string findings_html(const RunVerdict& verdict) {
  const std::size_t count = verdict.findings.size();
  const std::size_t open = verdict.count(Outcome::kUnchecked);
  const std::string heading =
      count > 0  ? concat(with_commas(count), count == 1 ? " finding" : " findings")
      : open > 0 ? "No findings, but not every check could be made"
                 : "Every sample passes";
  std::string html = concat("<section id=findings class=",
                            count > 0  ? "bad"
                            : open > 0 ? "open"
                                       : "good",
                            "><h2>", heading, "</h2><p>Samples: ", verdict.tally(), "</p><ul>\n");
  std::map<Finding::Kind, std::size_t> counts;
  std::string rest;
  std::size_t left_out = 0;
  for (const Finding& finding : verdict.findings) {
    const std::size_t number = ++counts[finding.kind];
    left_out += number > kMostOfAKindFolded ? 1 : 0;
    if (number <= kMostOfAKindFolded)
      append(number <= kMostOfAKind ? html : rest, "<li><b>", finding.title(), ":</b> ",
             folded_html(finding.sentence()), "</li>\n");
  }
  html += "</ul>";
  if (!rest.empty())
    append(html, "<details><summary>The others</summary><ul>\n", rest, "</ul></details>");
  if (left_out > 0)
    append(html, "<p>", with_commas(left_out), " more are only in the file of --findings.</p>");
  return concat(html, checks_html(verdict), "</section>");
}

/// Without the column of findings, which the page has above.
std::string without_findings(std::string_view table) {
  constexpr int kColumnsBefore = 6;
  std::string kept;
  while (!table.empty()) {
    std::string_view row = cut(table, '\n');
    for (int i = 0; i < kColumnsBefore; ++i) append(kept, cut(row, '\t'), '\t');
    cut(row, '\t');
    append(kept, row, '\n');
  }
  return kept;
}

std::string about_html(const Comparison& comparison) {
  std::set<std::string> panels;
  for (const Json& summary : comparison.summaries) {
    for (const Json& source : summary.value("panel", Json::array())) {
      if (source.is_string()) panels.insert(source.get<std::string>());
    }
  }
  std::string panel;
  for (const std::string& each : panels) append(panel, escape_html(each), ", ");
  const Cohort& cohort = comparison.run.cohort;
  std::string samples =
      concat(with_commas(cohort.archive), cohort.archive == 1 ? " sample" : " samples");
  if (cohort.samples.size() > cohort.archive)
    append(samples, ", against ", with_commas(cohort.samples.size() - cohort.archive));
  return concat(samples, " · panel: ", panel, with_commas(cohort.sites.size()), " autosomal SNPs");
}

/// The two tables are the very text of the TSV files.
Json data_json(const Comparison& comparison) {
  const Run& run = comparison.run;
  Json extras = Json::array();
  for (const SampleVerdict& sample : comparison.verdict.samples) {
    const std::size_t s = extras.size();
    Json& more = extras.emplace_back(Json{{"kinds", comparison.kinds(sample)}});
    if (!run.is_new(s)) continue;
    const Json& summary = comparison.summaries[s];
    const SexFigures sex = run.cohort.samples[s].sex();
    more.update({{"label", run.cohort.samples[s].label},
                 {"person", run.expected.identities ? run.expected.identities->persons[s] : ""},
                 {"x", rounded(sex.x_copies, 2)},
                 {"y", rounded(sex.y_copies, 2)},
                 {"reads", number_member(summary, "reads") ? summary["reads"] : Json()},
                 {"call_rate", rounded(number_member(summary, "call_rate"), 4)}});
  }
  std::vector<std::pair<int, const ComparedPair*>> ranked;
  for (const ComparedPair& pair : run.pairs) {
    const bool are_kin =
        pair.result.verdict == Verdict::kSame || pair.result.verdict == Verdict::kRelated;
    ranked.emplace_back(run.expected.is_wrong(pair)               ? 0
                        : !is_plotted(run.cohort, pair.a, pair.b) ? 2
                        : are_kin                                 ? 1
                                                                  : 3,
                        &pair);
  }
  std::ranges::stable_sort(ranked, {}, [](const auto& each) { return each.first; });
  std::string pairs = pair_headings(run.expected);
  for (const auto& [rank, pair] : std::span(ranked).first(std::min(ranked.size(), kMostPairsShown)))
    append_pair(run.cohort, run.expected, *pair, pairs);
  const std::size_t own = run.cohort.archive;
  Json data = {
      {"samples", without_findings(comparison.sample_table)},
      {"extras", extras},
      {"pairs", pairs},
      {"all_pairs", own * (own - 1) / 2 + own * (run.cohort.samples.size() - own)},
      {"has_all_kin", ranked.size() <= kMostPairsShown || ranked[kMostPairsShown].first == 3}};
  return data;
}

}  // namespace

std::string report_html(const Comparison& comparison) {
  return page_html({"snpdex report", about_html(comparison), findings_html(comparison.verdict),
                    "sample", data_json(comparison), kCompareScript});
}

}  // namespace snpdex::detail
