// All that a report says of a run of `compare`.
#pragma once

#include "base/context.hpp"
#include "compare/checks.hpp"
#include "report/summaries.hpp"

namespace snpdex::detail {

struct Comparison {
  const Cohort& cohort;
  const Checks& checks;
  std::vector<SampleFigures> figures{};
  /// All that are kin or should be, and as many of the others as `is_plotted` chooses.
  std::vector<ComparedPair> pairs{};
  std::vector<std::uint8_t> is_decided{};  ///< By sample: some verdict on it is not inconclusive.
  std::vector<Finding> findings{};         ///< Of the checks.
  std::string sample_table{};
  SampleSummaries summaries{};
  std::vector<Message> warnings{};
  double max_contamination = 0;

  /// Millions of strangers would only hide each other, so each sample is shown with a few.
  bool is_plotted(std::size_t a, std::size_t b) const {
    constexpr std::size_t kStrangersPlotted = 15'000;
    const std::size_t each = kStrangersPlotted / cohort.archive + 1;
    return b < cohort.archive
               ? b - a <= each
               : (a + b) % ((cohort.samples.size() - cohort.archive) / each + 1) == 0;
  }
};

/// One cause of trouble, in plain words.
struct Problem {
  std::string kind;
  std::string text;
  std::vector<std::size_t> samples;
};

/// The gravest first.
std::vector<Problem> find_problems(const Comparison& comparison);

/// One page, which needs no network.
std::string report_html(const Comparison& comparison, const std::vector<Problem>& problems);

/// MultiQC's custom content: columns for its general table, and a table of the pairs that are kin.
std::string multiqc_samples(const Comparison& comparison, const std::vector<Problem>& problems);
std::string multiqc_pairs(const Comparison& comparison);

}  // namespace snpdex::detail
