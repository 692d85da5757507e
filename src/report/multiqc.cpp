#include "report/comparison.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMostMultiqcPairs = 500;

/// MultiQC puts text into its page as it is.
std::string without_markup(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return std::string_view("<>&\"'").find(c) != std::string_view::npos; },
      '_');
  return text;
}

}  // namespace

std::string multiqc_samples(const Comparison& comparison, const std::vector<Problem>& problems) {
  std::vector<std::string> kinds(comparison.cohort.samples.size());
  for (const Problem& problem : problems) {
    for (const std::size_t s : problem.samples) {
      if (kinds[s].find(problem.kind) == std::string::npos)
        append(kinds[s], kinds[s].empty() ? "" : ", ", problem.kind);
    }
  }
  Json columns = Json::array();
  for (const auto& [key, title, about] :
       {std::tuple("findings", "Findings", "What snpdex's report says of the sample"),
        {"sex", "Sex", "From X and Y"},
        {"depth", "Depth", "Mean depth at the sites that have reads"},
        {"heterozygous", "% Het", "Heterozygous sites, in per cent"},
        {"contamination", "% Contam", "Reads from someone else, in per cent"}})
    columns.push_back({{key, {{"title", title}, {"description", about}, {"namespace", "snpdex"}}}});
  Json rows = Json::object();
  for (std::size_t s = 0; s < comparison.cohort.archive; ++s) {
    const SampleFigures& own = comparison.figures[s];
    Json row = {{"findings", kinds[s].empty() ? "none" : kinds[s]}};
    if (const std::string sex = comparison.cohort.samples[s].sex().sex; !sex.empty())
      row["sex"] = without_markup(sex);
    if (own.mean_depth) row["depth"] = rounded(own.mean_depth, 2);
    if (own.heterozygosity) row["heterozygous"] = rounded(100 * *own.heterozygosity, 2);
    if (own.model.contamination.share)
      row["contamination"] = rounded(100 * *own.model.contamination.share, 1);
    rows[without_markup(comparison.cohort.samples[s].label)] = row;
  }
  return json_document({{"id", "snpdex_samples"},
                        {"section_name", "snpdex"},
                        {"plot_type", "generalstats"},
                        {"pconfig", columns},
                        {"data", rows}});
}

/// Its rows are numbered, since MultiQC would shorten their names until two might be one.
std::string multiqc_pairs(const Comparison& comparison) {
  Json rows = Json::object();
  for (const bool wrong : {true, false}) {
    for (const ComparedPair& pair : comparison.pairs) {
      const auto& [a, b, result] = pair;
      const bool are_kin = result.verdict == Verdict::kSame || result.verdict == Verdict::kRelated;
      if (comparison.checks.is_wrong(pair) != wrong || (!wrong && !are_kin) ||
          rows.size() == kMostMultiqcPairs)
        continue;
      rows[concat(1001 + rows.size()).substr(1)] = {
          {"Pair", without_markup(concat(comparison.cohort.samples[a].label, " and ",
                                         comparison.cohort.samples[b].label))},
          {"Verdict", result.degree != Degree::kUnknown ? degree_name(result.degree)
                                                        : verdict_name(result.verdict)},
          {"Status", wrong ? "not as expected" : "ok"},
          {"Kinship (%)", rounded(100 * result.kinship.value_or(0), 2)}};
    }
  }
  Json content = {{"id", "snpdex_pairs"},
                  {"section_name", "snpdex: matching pairs"},
                  {"plot_type", rows.empty() ? "html" : "table"}};
  if (!rows.empty())
    content["pconfig"] = {{"id", "snpdex_pairs_table"},
                          {"col1_header", "Row"},
                          {"no_beeswarm", true},
                          {"no_violin", true}};
  content["data"] = rows.empty() ? Json("<p>None.</p>") : rows;
  return json_document(content);
}

}  // namespace snpdex::detail
