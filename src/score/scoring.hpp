// One pass over the files of a set of samples, for all scores.
#pragma once

#include "base/context.hpp"
#include "genome/reference.hpp"
#include "score/sums.hpp"
#include "score/weights.hpp"

namespace snpdex::detail {

struct ScoringOptions {
  const Reference* reference = nullptr;  ///< Needed for a gVCF's blocks, and to assume REF.
  bool keep_ambiguous = false;
  bool assume_ref = false;
  int threads = 1;
};

struct Scoring {
  std::string name;  ///< Of the first file.
  std::vector<std::string> samples;
  std::vector<RowFate> fates;      ///< By row.
  std::vector<float> frequencies;  ///< By row: of the effect allele, or negative.
  ScoreSums sums;
  std::vector<Message> warnings;
};

/// The files have the same samples, and other variants. With `within`, only its rows are used, and
/// its frequencies where the files have none.
Scoring score_files(const Weights& weights, std::span<const std::string> paths,
                    const ScoringOptions& options, const Scoring* within = nullptr);

}  // namespace snpdex::detail
