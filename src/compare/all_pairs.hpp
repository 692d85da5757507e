// Comparing every pair of a cohort, or new samples with an archive, in a fixed order.
#pragma once

#include <functional>

#include "compare/verdict.hpp"

namespace snpdex::detail {

struct ComparedPair {
  std::size_t a;
  std::size_t b;
  PairResult result;
};

struct PairHandlers {
  /// On any thread: appends the pair's row, and returns whether to keep the pair.
  std::function<bool(const ComparedPair&, std::string& out)> format;
  std::function<void(std::string&)> encode;       ///< On any thread, for a block of rows.
  std::function<void(const std::string&)> write;  ///< In order.
  /// If set, pairs that are unrelated are left out, unless this is true of them. On any thread.
  std::function<bool(std::size_t a, std::size_t b)> is_asked_about{};
};

struct CohortResults {
  std::vector<SampleFigures> figures;  ///< By sample.
  std::vector<ComparedPair> kept;
};

/// First the pairs of the samples before `new_samples`, then each later sample with those.
CohortResults compare_pairs(const Cohort& cohort, const KinshipModel& model,
                            std::size_t new_samples, int threads, const PairHandlers& handlers);

}  // namespace snpdex::detail
