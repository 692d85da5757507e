// How many copies of an allele each sample counts with in a score.
#pragma once

#include "genotypes/site.hpp"

namespace snpdex::detail {

struct Dosages {
  struct Unsure {
    std::uint32_t sample;
    float one;  ///< The probabilities of one copy, and of two.
    float two;
    bool is_missing;  ///< There is no evidence and no frequency. It counts as no copy.
  };

  /// `allele` may be AlleleMatch::kUnlisted. The frequency is the site's PANEL_AF, or else that of
  /// many samples, or else `given`, or else the AF of many.
  void count(Site& site, std::size_t allele, double given);

  std::vector<double> copies;  ///< By sample: the expected number.
  std::vector<Unsure> unsure;  ///< In the order of the samples.
  double frequency = -1;       ///< Among these samples, or the one that was given.
};

}  // namespace snpdex::detail
