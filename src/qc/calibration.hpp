// From a sample's profile and tallies to its error model.
#pragma once

#include "call/error_model.hpp"
#include "call/site_calls.hpp"

namespace snpdex::detail {

/// Shares of what the profile saw. Differences that the sample really has are among them.
struct ReadFigures {
  explicit ReadFigures(const ErrorCounts& counts);

  double bases = 0;  ///< The rest mean nothing if there are none.
  double mismatches = 0;
  double gaps = 0;  ///< For each base.
  /// Of short reads: those clipped at the start, or those at the end if fewer. Adapters clip only
  /// the end, and splicing both alike. With gene models, spliced reads count as if they were
  /// clipped.
  double spliced = 0;
};

/// In measuring errors, an unlisted base is an allele if it has two reads, and one in this many.
inline constexpr std::uint64_t kOtherAlleleOneIn = 7;

/// One of the sites that a sample is measured on.
struct SampledSite {
  Snp snp;
  SiteTally tally;
};

/// All but the contamination.
ErrorModel calibrate(const ErrorCounts& counts, std::span<const SampledSite> sites);

UsualDepth usual_depth(std::vector<double> depths);

}  // namespace snpdex::detail
