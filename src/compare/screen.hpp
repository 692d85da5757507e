// Clearing most pairs of strangers at a fiftieth of the cost of the full model.
//
// It estimates the same kinship, 1 − D / H (see mismatch.hpp), from two alleles drawn from each
// sample's reads at each site. D then takes three population counts. H is taken as high as the full
// model could take it, which can only make two samples look more related.
#pragma once

#include "compare/profile.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {

class Sketch {
 public:
  /// Clears no pair.
  Sketch() = default;
  /// `seed` makes the draws.
  Sketch(const Profile& profile, const Columns& columns, std::uint64_t seed);

  /// False for a sample that only the full model can judge, such as a shallow one.
  bool is_usable() const { return !words_.empty(); }
  /// Whether the two are so clearly strangers that the full model would say so.
  bool clears(const Sketch& other, Simd simd) const;

 private:
  struct Word {
    std::uint64_t covered;
    std::uint64_t homozygous;
    std::uint64_t alt;
  };

  std::vector<Word> words_;
  double sites_ = 0;
  double independent_sites_ = 0;
  double heterozygosity_ = 0;
  double own_share_ = 1;  // of its reads, without the contaminant's
};

}  // namespace snpdex::detail
