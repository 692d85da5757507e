#include <ctime>
#include <set>

#include "compare/tables.hpp"
#include "report/comparison.hpp"
#include "report_assets.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {
namespace {

// More would slow the page down. Findings of one kind beyond the first limit are only counted.
constexpr std::size_t kMostOfAKind = 25;
constexpr std::size_t kMostPairsShown = 40'000;

std::string escape_html(std::string_view text) {
  std::string out;
  for (const char c : text) {
    c == '&'   ? append(out, "&amp;")
    : c == '<' ? append(out, "&lt;")
    : c == '>' ? append(out, "&gt;")
               : append(out, c);
  }
  return out;
}

/// The end of a long text, which is a list of names, is folded away.
std::string folded_html(std::string_view text) {
  constexpr std::size_t kShown = 300;
  const std::size_t end = std::min(text.find(", ", kShown), text.size());
  if (end + kShown / 4 >= text.size()) return escape_html(text);
  return concat(escape_html(text.substr(0, end)), "<details><summary>&nbsp;and more</summary>",
                escape_html(text.substr(end)), "</details>");
}

std::string findings_html(const std::vector<Problem>& problems) {
  if (problems.empty())
    return "<section id=findings><h2>No swap or contamination found</h2></section>";
  std::string html = concat("<section id=findings class=bad><h2>", with_commas(problems.size()),
                            problems.size() == 1 ? " finding" : " findings", "</h2><ul>\n");
  std::map<std::string, std::size_t> counts;
  std::string rest;
  for (const Problem& problem : problems)
    append(++counts[problem.kind] <= kMostOfAKind ? html : rest, "<li><b>", problem.kind, ":</b> ",
           folded_html(problem.text), "</li>\n");
  if (!rest.empty())
    append(html, "</ul><details><summary>The others</summary><ul>\n", rest, "</ul></details><ul>");
  return html + "</ul></section>";
}

std::string about_html(const Comparison& comparison) {
  std::set<std::string> panels;
  for (const Json& summary : comparison.summaries.by_sample) {
    for (const Json& source : summary.value("panel", Json::array())) {
      if (source.is_string()) panels.insert(source.get<std::string>());
    }
  }
  std::string panel;
  for (const std::string& each : panels) append(panel, escape_html(each), ", ");
  const Cohort& cohort = comparison.cohort;
  std::string samples =
      concat(with_commas(cohort.archive), cohort.archive == 1 ? " sample" : " samples");
  if (cohort.samples.size() > cohort.archive)
    append(samples, ", against ", with_commas(cohort.samples.size() - cohort.archive));
  const std::time_t now = std::time(nullptr);
  std::tm day{};
  std::array<char, 32> date{};
  std::strftime(date.data(), date.size(), "%Y-%m-%d", localtime_r(&now, &day));
  return concat(samples, " · panel: ", panel, with_commas(cohort.sites.size()),
                " autosomal SNPs · ", date.data(), " · snpdex ", kVersion);
}

/// The two tables are the very text of the TSV files.
std::string data_json(const Comparison& comparison, const std::vector<Problem>& problems) {
  Json extras = Json::array();
  for (std::size_t s = 0; s < comparison.cohort.archive; ++s) {
    const Json& summary = comparison.summaries.by_sample[s];
    const SexFigures sex = comparison.cohort.samples[s].sex();
    extras.push_back(
        {{"person", comparison.checks.identities ? comparison.checks.identities->persons[s] : ""},
         {"kinds", Json::array()},
         {"sex", sex.sex},
         {"x", rounded(sex.x_copies, 2)},
         {"y", rounded(sex.y_copies, 2)},
         {"reads", number_member(summary, "reads") ? summary["reads"] : Json()},
         {"call_rate", rounded(number_member(summary, "call_rate"), 4)}});
  }
  for (const Problem& problem : problems) {
    for (const std::size_t s : problem.samples) {
      if (s < extras.size()) extras[s]["kinds"].push_back(problem.kind);
    }
  }
  std::vector<std::pair<int, const ComparedPair*>> ranked;
  for (const ComparedPair& pair : comparison.pairs) {
    const bool are_kin =
        pair.result.verdict == Verdict::kSame || pair.result.verdict == Verdict::kRelated;
    ranked.emplace_back(comparison.checks.is_wrong(pair)         ? 0
                        : !comparison.is_plotted(pair.a, pair.b) ? 2
                        : are_kin                                ? 1
                                                                 : 3,
                        &pair);
  }
  std::ranges::stable_sort(ranked, {}, [](const auto& each) { return each.first; });
  std::string pairs = pair_headings(comparison.checks);
  for (const auto& [rank, pair] : std::span(ranked).first(std::min(ranked.size(), kMostPairsShown)))
    append_pair(comparison.cohort, comparison.checks, *pair, pairs);
  const std::size_t own = comparison.cohort.archive;
  const Json data = {
      {"samples", comparison.sample_table},
      {"extras", extras},
      {"pairs", pairs},
      {"all_pairs", own * (own - 1) / 2 + own * (comparison.cohort.samples.size() - own)},
      {"has_all_kin", ranked.size() <= kMostPairsShown || ranked[kMostPairsShown].first == 3}};
  std::string safe;  // within a script element
  for (const char c : data.dump(-1, ' ', false, Json::error_handler_t::replace))
    c == '<' ? append(safe, "\\u003c") : append(safe, c);
  return safe;
}

}  // namespace

std::string report_html(const Comparison& comparison, const std::vector<Problem>& problems) {
  const std::map<std::string_view, std::string> parts = {
      {"style", std::string(kReportStyle)},  {"about", about_html(comparison)},
      {"findings", findings_html(problems)}, {"data", data_json(comparison, problems)},
      {"chart", std::string(kChartLibrary)}, {"script", std::string(kReportScript)}};
  std::string html;
  // The page has @name@ for each part.
  for (std::string_view rest = kReportPage; !rest.empty();) {
    html += cut(rest, '@');
    if (!rest.empty()) html += parts.at(cut(rest, '@'));
  }
  return html;
}

}  // namespace snpdex::detail
