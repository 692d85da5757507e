// The file of `compare --findings`.
#include "base/text.hpp"
#include "report/comparison.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {

std::string findings_json(const RunVerdict& verdict) {
  const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  Json samples = Json::array();
  for (const SampleVerdict& sample : verdict.samples) {
    Json checks;
    for (std::size_t i = 0; i < kCheckNames.size(); ++i)
      checks[kCheckNames[i]] = {{"result", outcome_name(sample.checks[i].outcome)},
                                {"reason", sample.checks[i].reason}};
    samples.push_back({{"sample", sample.name},
                       {"status", outcome_name(sample.status)},
                       {"checks", checks},
                       {"sex", or_null(sample.sex)},
                       {"contaminant", or_null(sample.contaminant)}});
  }
  const auto names = [&](const SampleNumbers& numbers) {
    Json all = Json::array();
    for (const std::size_t s : numbers) all.push_back(verdict.names[s]);
    return all;
  };
  Json findings = Json::array();
  for (const Finding& finding : verdict.findings) {
    std::string kind = lower_case(finding.title());
    std::ranges::replace(kind, ' ', '_');
    Json figures = Json::object();
    for (const auto& [name, figure] : finding.figures) figures[name] = rounded(figure, 4);
    findings.push_back({{"kind", kind},
                        {"text", finding.sentence()},
                        {"samples", names(finding.samples)},
                        {"others", names(finding.others)},
                        {"figures", figures}});
  }
  Json faults = Json::array();
  for (std::size_t i = 0; i < kFaults; ++i) {
    if (verdict.faults[i]) faults.push_back(kFaultNames[i]);
  }
  return json_document({{"faults", faults},
                        {"findings", findings},
                        {"samples", samples},
                        {"snpdex_version", kVersion}});
}

}  // namespace snpdex::detail
