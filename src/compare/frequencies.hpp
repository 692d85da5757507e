// Settling which allele frequencies a comparison can rely on.
#pragma once

#include "base/frequency.hpp"
#include "compare/cohort.hpp"

namespace snpdex::detail {

/// Rarer alleles are taken to be this common: the frequencies of rare ones are unreliable.
inline constexpr double kRarest = 0.01;
/// Standard deviations of an estimate that are put down to chance.
inline constexpr double kChanceDeviations = 2;

/// Whether a sample's file lists only the sites where it differs from the reference.
bool lacks_reference_calls(const CohortSample& sample);

/// The chance that two of the site's chromosomes differ, from pairs of reads. Needs a depth of two.
double heterozygosity(Evidence evidence, int ploidy);

struct FrequencyModel {
  FrequencyPrior spectrum{0.5};  ///< For the sites that are left without a frequency.
  bool distrusted = false;  ///< The files' frequencies do not fit the samples, and were dropped.
};

/// Checks the files' frequencies against the samples, estimates missing ones where many samples
/// cover the site, and fits one distribution to the rest.
FrequencyModel fit_frequencies(Cohort& cohort);

}  // namespace snpdex::detail
