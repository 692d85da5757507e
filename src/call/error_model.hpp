// What a sample's reads show of their own errors. qc/calibration measures it.
#pragma once

#include "match/read_profile.hpp"

namespace snpdex::detail {

/// The depth at a sample's usual site. A spread of 0 means that it is not known.
struct UsualDepth {
  double median = 0;
  double spread = 0;  ///< As a standard deviation.

  /// Whether so few reads may have lost those of one allele.
  bool is_low(double depth) const {
    return spread > 0 &&
           depth <= std::min(kLowDepthShare * median, median - kLowDepthDeviations * spread);
  }
  bool is_high(double depth) const { return spread > 0 && depth > median + 2 * spread; }
  double cost(double depth) const;
};

/// The defaults are those of reads that are as good as their qualities say.
struct ErrorModel {
  /// By the true base and then the one read, on the reference's strand.
  using Rates = std::array<std::array<double, 4>, 4>;

  Rates measured{};  ///< All errors.
  /// What they come to beyond those that the qualities announce: in all, and at the ends of reads.
  Rates excess{};
  Rates excess_at_read_end{};
  /// The chance that a read has a gap in a homopolymer, by its length from 1.
  std::array<double, ErrorCounts::kLongestRun> gaps{};
  /// The chance that a site lies just past a splice junction. Without a profile it is not ruled
  /// out.
  double junctions = 0.003;

  /// The further differences of an allele's own reads, in 100 bases: their median over the sites,
  /// and the mean by which those above it exceed it. For REF, and for the other bases.
  struct Differences {
    double median = 0;
    double tail = 0.6;  ///< Between people, one site in five has a further difference.
  };
  std::array<Differences, 2> differences{};

  double inbreeding = 0;     ///< Wright's F, if the sample is as good as homozygous.
  double contamination = 0;  ///< The share of reads from one other individual.

  /// The odds that reads with so many differences on average are foreign. Often exactly 0.
  double foreign_odds(bool is_ref, double mean) const;
};

}  // namespace snpdex::detail
