// A verdict for each sample of a run, and the findings behind them.
#pragma once

#include "checks/run.hpp"

namespace snpdex::detail {

enum class Outcome { kPass, kFail, kUnchecked };
inline std::string_view outcome_name(Outcome outcome) {
  return std::array{"pass", "fail", "unchecked"}[static_cast<int>(outcome)];
}

/// The first four are checks of each sample.
enum Fault { kSwapped, kWrongSex, kContaminated, kTooShallow, kWithoutCalls, kNotChecked, kFaults };
inline constexpr std::array<std::string_view, kFaults> kFaultNames = {
    "swap", "sex", "contamination", "depth", "failed", "unchecked"};
inline constexpr std::array<std::string_view, 4> kCheckNames = {"identity", "sex", "contamination",
                                                                "depth"};

/// It passes only if the reads could have shown the fault.
struct SampleCheck {
  Outcome outcome = Outcome::kUnchecked;
  std::string reason{};
};

struct SampleVerdict {
  std::string name;
  Outcome status = Outcome::kUnchecked;
  std::array<SampleCheck, kCheckNames.size()> checks{};  ///< By Fault.
  std::string sex{};                                     ///< As measured.
  std::string contaminant{};                             ///< Empty unless a sample fits.
  std::vector<std::size_t> findings{};
};

struct RunVerdict {
  /// The run's samples, and then the listed ones that have no calls.
  std::vector<SampleVerdict> samples;
  std::vector<std::string> names;  ///< By the numbers that findings have.
  std::vector<Finding> findings;   ///< The gravest first.
  std::array<bool, kFaults> faults{};

  std::size_t count(Outcome status) const {
    return std::ranges::count(samples, status, &SampleVerdict::status);
  }
  /// Such as "90 pass, 2 fail, 4 unchecked".
  std::string tally() const {
    return concat(with_commas(count(Outcome::kPass)), " pass, ", with_commas(count(Outcome::kFail)),
                  " fail, ", with_commas(count(Outcome::kUnchecked)), " unchecked");
  }
};

RunVerdict check_run(const Run& run);

}  // namespace snpdex::detail
