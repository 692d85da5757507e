// Kinship without allele frequencies, after KING-robust (Manichaikul et al. 2010), from reads.
//
// Let D be the chance that an allele drawn from one sample differs from one drawn from the other,
// and H the chance that a person's own two differ. Strangers of one population have D = H,
// whichever population it is, and kinship is 1 − D / H. D is linear in each sample's reads, so
// depth, duplicates and lost heterozygosity leave it as it is. They do lower the H that a sample
// shows, which is why the result is a range.
#pragma once

#include "compare/profile.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

struct KinshipEstimate {
  double value;
  double variance;
};

struct MismatchKinship {
  KinshipEstimate least;  ///< With the lowest H that the samples allow. It must show relatives.
  KinshipEstimate most;   ///< With the highest. It must rule them out.
  double best;
  double heterozygosity;
  /// What strangers would show if one were the other's contaminant.
  double by_contamination;
  bool inbred;   ///< Both are homozygous nearly throughout; one line then has a kinship of 1.
  bool guessed;  ///< H rests on neither heterozygotes nor frequencies.
};

/// `independent` is the share of the sites that are far enough apart to count. Empty without shared
/// sites.
std::optional<MismatchKinship> mismatch_kinship(const Profile& a, const Profile& b,
                                                const Columns& columns, double independent,
                                                Simd simd);

}  // namespace snpdex::detail
