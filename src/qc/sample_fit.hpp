// What all of a sample's sites say together, in whose light each is then called.
#pragma once

#include "call/sample_caller.hpp"
#include "qc/contamination.hpp"
#include "qc/sex.hpp"

namespace snpdex::detail {

struct CallOptions {
  int ploidy = 2;
  std::vector<std::string> contig_ploidy{};  ///< As for PloidyMap. They overrule `sex`.
  SexOption sex = SexOption::kIgnore;
  int min_quality = 0;
};

struct SampleFit {
  Measures measures;
  CallSettings settings;
  std::vector<Message> warnings;
};

SampleFit fit_sample(const IndexFile& index, const Tallies& tallies, const CallOptions& options);

}  // namespace snpdex::detail
