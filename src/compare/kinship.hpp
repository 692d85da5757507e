// How two samples are related.
//
// Let f1 and f2 be the linear and quadratic functions of a genotype that are orthonormal under its
// prior, and u1 and u2 their expectations given a sample's evidence. At one site, the likelihood
// of two samples under any relationship, over that of independent ones, is then
//   1 + c11·u1·u1' + c12·(u1·u2' + u2·u1') + c22·u2·u2'
// with constants that depend on the relationship alone. Depth, missing data and the allele
// frequency all enter through u, which is worked out once for each sample.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "compare/frequencies.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

enum class Verdict { kSame, kRelated, kUnrelated, kInconclusive };

inline std::string_view verdict_name(Verdict verdict) {
  return std::array{"same", "related", "unrelated", "inconclusive"}[static_cast<int>(verdict)];
}

struct PairResult {
  Verdict verdict = Verdict::kInconclusive;
  double llr = 0;  ///< log10 of the likelihood of one person over that of two strangers.
  std::optional<double> kinship;
  std::uint64_t ibs0 = 0;   ///< Sites where the two are opposite homozygotes beyond doubt.
  std::uint64_t sites = 0;  ///< That both cover.
  bool different = false;   ///< Surely two people, even if the verdict cannot say how related.
};

class KinshipModel {
 public:
  KinshipModel(Cohort& cohort, int threads);
  bool distrusted_frequencies() const { return distrusted_; }
  /// Safe on several threads.
  PairResult compare(std::size_t a, std::size_t b) const;

 private:
  static constexpr int kRelationships = 5;
  struct Constants {
    float c11;
    float c12;
    float c22;
  };
  /// Columns [begin, end) of the profiles, which share their constants.
  struct SiteClass {
    std::size_t begin;
    std::size_t end;
    std::array<Constants, kRelationships> constants;
  };
  struct Profile {
    std::vector<float> u1;
    std::vector<float> u2;
    std::vector<float> certainty;  // the share of f1's variance that the evidence explains
    // A bit for each column, or for each window of the genome.
    std::vector<std::uint64_t> covered;
    std::vector<std::uint64_t> only_ref;
    std::vector<std::uint64_t> only_alt;
    std::vector<std::uint64_t> windows;
    bool variants_only = false;
  };
  struct Sums {
    std::array<double, kRelationships> log10_likelihood{};
    double covariance = 0;
    double information = 0;
  };

  void add_class(const Cohort& cohort, const FrequencyPrior& prior, bool known);
  void fill_profile(const Cohort& cohort, const FrequencyPrior& spectrum, std::size_t sample);
  static void accumulate(const SiteClass& sites, const Profile& a, const Profile& b, Sums& sums);

  static constexpr std::uint32_t kPadding = UINT32_MAX;
  std::vector<std::uint32_t> columns_;  // site numbers
  std::vector<std::uint32_t> window_of_column_;
  std::vector<SiteClass> classes_;
  std::vector<Profile> profiles_;
  bool distrusted_ = false;
  Simd simd_ = simd_level();
};

}  // namespace snpdex::detail
