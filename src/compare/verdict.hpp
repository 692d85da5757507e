// How two samples are related. Likelihoods tell one person from two; the mismatch rate, which
// shared ancestry cannot mislead, tells relatives from strangers.
#pragma once

#include <string_view>

#include "compare/likelihood.hpp"

namespace snpdex::detail {

enum class Verdict { kSame, kRelated, kUnrelated, kInconclusive };
enum class Degree { kUnknown, kParentChild, kSiblings, kFirst, kSecond };

inline std::string_view verdict_name(Verdict verdict) {
  return std::array{"same", "related", "unrelated", "inconclusive"}[static_cast<int>(verdict)];
}
inline std::string_view degree_name(Degree degree) {
  return std::array{".", "parent_child", "siblings", "first", "second"}[static_cast<int>(degree)];
}

struct PairResult {
  Verdict verdict = Verdict::kInconclusive;
  Degree degree = Degree::kUnknown;
  double llr = 0;  ///< log10 of the likelihood of one person over that of two strangers.
  std::optional<double> kinship;
  std::uint64_t ibs0 = 0;   ///< Sites where the two are opposite homozygotes beyond doubt.
  std::uint64_t sites = 0;  ///< That both cover.
  bool different = false;   ///< Surely two people, even if the verdict cannot say how related.
  bool mixed =
      false;  ///< One is a mixture, which can pass for either of its people or for their kin.
};

class KinshipModel {
 public:
  /// Settles the cohort's frequencies.
  explicit KinshipModel(Cohort& cohort);
  bool distrusted_frequencies() const { return frequencies_.distrusted; }
  const Columns& columns() const { return columns_; }
  /// Safe on several threads.
  PairResult compare(const Profile& a, const Profile& b) const;

 private:
  FrequencyModel frequencies_;
  Columns columns_;
  Likelihoods likelihoods_;
  Simd simd_ = simd_level();
};

}  // namespace snpdex::detail
