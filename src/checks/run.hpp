// All that the checks of a sequencing run rest on.
#pragma once

#include "checks/expectations.hpp"
#include "checks/finding.hpp"
#include "compare/names.hpp"

namespace snpdex::detail {

struct Run {
  const Cohort& cohort;
  const KinshipModel& model;
  const Expectations& expected;
  double max_contamination = 0;
  double min_depth = 0;
  int threads = 1;

  std::vector<SampleFigures> figures{};
  /// At least all that are kin, or should be.
  std::vector<ComparedPair> pairs{};
  std::vector<std::pair<std::string, std::string>> failed{};  ///< Each name, and its error.
  std::vector<Message> warnings{};
  std::vector<std::vector<Message>> sample_warnings{};  ///< Of `genotype`, by new sample.

  const std::string& name(std::size_t s) const { return cohort.samples[s].shown; }
  std::string names(const SampleNumbers& samples) const {
    std::vector<std::string> all;
    for (const std::size_t s : samples) all.push_back(name(s));
    return in_words(all);
  }
  bool is_new(std::size_t s) const { return s < cohort.archive; }

  /// For the few pairs that are not among `pairs`.
  PairResult compare(std::size_t a, std::size_t b) const {
    std::array<Profile, 2> profiles;
    profiles[0].fill(cohort, model.columns(), a, &figures[a]);
    profiles[1].fill(cohort, model.columns(), b, &figures[b]);
    return model.compare(profiles[0], profiles[1]);
  }
};

}  // namespace snpdex::detail
