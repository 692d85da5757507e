// The likelihood of two samples as one person, as relatives and as strangers, given the
// frequencies.
//
// With u1 and u2 as in Profile, the likelihood of two samples at one site under any relationship,
// over that of independent ones, is
//   1 + c11·u1·u1' + c12·(u1·u2' + u2·u1') + c22·u2·u2'
// with constants that depend on the relationship alone. Depth, missing data, contamination, lost
// heterozygosity and the allele frequency all enter through u, which is worked out once for each
// sample.
#pragma once

#include "compare/profile.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

enum Relationship {
  kOnePerson,
  kStrangers,
  kParentChild,
  kSiblings,
  kSecondDegree,
  kRelationships
};

class Likelihoods {
 public:
  explicit Likelihoods(const Columns& columns);

  /// In log10, by Relationship. Without `relatives`, only the first two.
  std::array<double, kRelationships> of(const Profile& a, const Profile& b, bool relatives) const;

 private:
  struct Constants {
    float c11;
    float c12;
    float c22;
  };
  /// Columns [begin, end), which share their constants.
  struct SiteClass {
    std::size_t begin;
    std::size_t end;
    std::array<Constants, kRelationships> constants;
  };

  void add_class(std::size_t begin, std::size_t end, const FrequencyPrior& prior);
  template <int Count>
  static void accumulate(const SiteClass& sites, const Profile& a, const Profile& b,
                         std::array<double, kRelationships>& sums);

  std::vector<SiteClass> classes_;
  Simd simd_ = simd_level();
};

}  // namespace snpdex::detail
