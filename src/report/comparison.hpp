// All that a report says of a run of `compare`.
#pragma once

#include "checks/run_check.hpp"
#include "report/summaries.hpp"

namespace snpdex::detail {

/// Millions of strangers would only hide each other, so each sample is shown with a few.
inline bool is_plotted(const Cohort& cohort, std::size_t a, std::size_t b) {
  constexpr std::size_t kStrangersPlotted = 15'000;
  const std::size_t each = kStrangersPlotted / cohort.archive + 1;
  return b < cohort.archive ? b - a <= each
                            : (a + b) % ((cohort.samples.size() - cohort.archive) / each + 1) == 0;
}

struct Comparison {
  const Run& run;  ///< Its pairs include those that `is_plotted` chooses.
  const RunVerdict& verdict;
  const std::vector<Json>& summaries;  ///< By new sample.
  std::string sample_table;

  /// The kinds of a sample's findings, between commas.
  std::string kinds(const SampleVerdict& sample) const {
    std::string text;
    std::string_view last;
    for (const std::size_t i : sample.findings) {
      const std::string_view title = verdict.findings[i].title();
      if (std::exchange(last, title) != title) append(text, text.empty() ? "" : ", ", title);
    }
    return text;
  }
};

/// One page, which needs no network.
std::string report_html(const Comparison& comparison);

/// MultiQC's custom content: columns for its general table, and a table of the pairs that are kin.
std::string multiqc_samples(const Comparison& comparison);
std::string multiqc_pairs(const Run& run);

/// Each sample's checks and all findings, for programs.
std::string findings_json(const RunVerdict& verdict);

}  // namespace snpdex::detail
