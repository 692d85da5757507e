// The rows that `score` writes, and what it says of variants that it did not use.
#pragma once

#include "score/scoring.hpp"

namespace snpdex::detail {

inline constexpr std::string_view kScoreHeadings =
    "sample\tscore\tsum\tsd\tcalled\timputed\tmissing";
inline constexpr std::string_view kAgainstHeadings = "\tpercentile\tz";
inline constexpr std::string_view kLogHeadings =
    "input\tweights\tline\tid\teffect_allele\tother_allele\tstatus\n";

struct SampleScore {
  double sum;
  double sd;
  std::uint64_t called;
  std::uint64_t imputed;
  std::uint64_t missing;
  std::optional<double> percentile{};
  std::optional<double> z{};
};

class ScoreReport {
 public:
  /// `against` is a reference cohort's scoring of the same rows, or null.
  ScoreReport(const Weights& weights, const Scoring& scoring, const Scoring* against);

  /// Throws if a score has less than this share of its variants. Returns a note for each score.
  std::vector<Message> check_overlap(double least) const;
  bool has_missing_genotypes() const;
  SampleScore row(std::size_t sample, std::size_t score) const;
  std::string sample_rows(std::size_t sample) const;
  std::string log_row(std::size_t row) const;

 private:
  struct Score {
    std::array<std::uint64_t, static_cast<std::size_t>(RowFate::kAssumedRef) + 1> fates{};
    std::uint64_t rows = 0;
    std::uint64_t used = 0;
    std::vector<double> theirs;  // sorted
    double mean = 0;
    double deviation = 0;
  };

  const Weights& weights_;
  const Scoring& scoring_;
  std::vector<Score> scores_;
};

}  // namespace snpdex::detail
