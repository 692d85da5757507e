// Settling which allele frequencies a comparison can rely on.
#pragma once

#include <span>

#include "base/frequency.hpp"
#include "compare/cohort.hpp"

namespace snpdex::detail {

/// Rarer alleles are taken to be this common: the frequencies of rare ones are unreliable.
inline constexpr double kRarest = 0.01;

/// The chances of 0, 1 and 2 ALT alleles, given the evidence.
std::array<double, 3> posterior(const std::array<double, 3>& prior, Evidence evidence);

/// Whether a sample's file lists only the sites where it differs from the reference.
bool lacks_reference_calls(const CohortSample& sample);

struct FrequencyModel {
  FrequencyPrior spectrum{0.5};  ///< For the sites that are left without a frequency.
  bool distrusted = false;  ///< The files' frequencies do not fit the samples, and were dropped.
};

/// Checks the files' frequencies against the samples, estimates missing ones where many samples
/// cover the site, and fits one distribution to the rest. Only `samples` are looked at.
FrequencyModel settle_frequencies(std::vector<CohortSite>& sites,
                                  std::span<const CohortSample* const> samples);

}  // namespace snpdex::detail
