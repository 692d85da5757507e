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

std::string multiqc_samples(const Comparison& comparison) {
  Json columns = Json::array();
  for (const auto& [key, title, about] :
       {std::tuple("findings", "Findings", "What snpdex's report says of the sample"),
        {"sex", "Sex", "From X and Y"},
        {"depth", "Depth", "Mean depth at the panel's sites"},
        {"heterozygous", "% Het", "Heterozygous sites, in per cent"},
        {"contamination", "% Contam", "Reads from someone else, in per cent"},
        {"status", "Status", "Of all four checks: pass, fail or unchecked"},
        {"contaminant", "Contaminant", "The sample whose DNA is in this one"}})
    columns.push_back({{key, {{"title", title}, {"description", about}, {"namespace", "snpdex"}}}});
  for (const std::string_view check : kCheckNames)
    columns.push_back(
        {{concat(check, "_check"),
          {{"title", concat(check, " check")}, {"hidden", true}, {"namespace", "snpdex"}}}});
  Json rows = Json::object();
  for (std::size_t s = 0; s < comparison.verdict.samples.size(); ++s) {
    const SampleVerdict& sample = comparison.verdict.samples[s];
    static const SampleFigures kNoFigures;
    const SampleFigures& own = comparison.run.is_new(s) ? comparison.run.figures[s] : kNoFigures;
    Json row = {{"status", outcome_name(sample.status)},
                {"findings", sample.findings.empty() ? "none" : comparison.kinds(sample)}};
    if (!sample.sex.empty()) row["sex"] = without_markup(sample.sex);
    if (own.mean_depth) row["depth"] = rounded(own.mean_depth, 2);
    if (own.heterozygosity) row["heterozygous"] = rounded(100 * *own.heterozygosity, 2);
    if (own.model.contamination.share)
      row["contamination"] = rounded(100 * *own.model.contamination.share, 1);
    if (!sample.contaminant.empty()) row["contaminant"] = without_markup(sample.contaminant);
    for (std::size_t i = 0; i < kCheckNames.size(); ++i)
      row[concat(kCheckNames[i], "_check")] = outcome_name(sample.checks[i].outcome);
    rows[without_markup(sample.name)] = row;
  }
  return json_document({{"id", "snpdex_samples"},
                        {"section_name", "snpdex"},
                        {"plot_type", "generalstats"},
                        {"pconfig", columns},
                        {"data", rows}});
}

/// Its rows are numbered, since MultiQC would shorten their names until two might be one.
std::string multiqc_pairs(const Run& run) {
  Json rows = Json::object();
  for (const bool wrong : {true, false}) {
    for (const ComparedPair& pair : run.pairs) {
      const auto& [a, b, result] = pair;
      const bool are_kin = result.verdict == Verdict::kSame || result.verdict == Verdict::kRelated;
      if (run.expected.is_wrong(pair) != wrong || (!wrong && !are_kin) ||
          rows.size() == kMostMultiqcPairs)
        continue;
      rows[concat(1001 + rows.size()).substr(1)] = {
          {"Pair", without_markup(
                       concat(run.cohort.samples[a].label, " and ", run.cohort.samples[b].label))},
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
