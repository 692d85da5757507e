// One cause of trouble in a run, as the terminal, the tables and the page all give it.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "base/text.hpp"

namespace snpdex::detail {

/// Numbers in the cohort. Those beyond it are the listed samples that have no calls.
using SampleNumbers = std::vector<std::size_t>;
using SamplePair = std::pair<std::size_t, std::size_t>;

struct Finding {
  /// The gravest first.
  enum Kind {
    kFailed,
    kAbsent,
    kSwap,
    kLikelySwap,
    kLane,
    kPedigree,
    kSex,
    kNegativeControl,
    kContamination,
    kTooLittleData,
    kSamePerson,
    kWarning
  };

  std::string_view title() const {
    return std::array{"Failed",        "Absent",          "Swap",        "Likely swap",
                      "Lane",          "Pedigree",        "Sex",         "Negative control",
                      "Contamination", "Too little data", "Same person", "Warning"}[kind];
  }
  /// As the table of samples and the terminal have it.
  std::string line() const { return concat(lower_case(title()), ": ", text); }
  std::string sentence() const { return text.ends_with('.') ? text : text + '.'; }

  Kind kind;
  std::string text;
  SampleNumbers samples{};  ///< Those to look into.
  SampleNumbers others{};   ///< Named besides: a source, a true parent, or a second explanation.
  Figures figures{};
};

}  // namespace snpdex::detail
