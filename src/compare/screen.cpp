#include "compare/screen.hpp"

#include <bit>
#include <cmath>

#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

// The full model says `unrelated` up to a kinship of about 0.05, and `related` from about 0.07.
constexpr double kClearedKinship = 0.045;
constexpr double kScreenDeviations = 2;
// Of the kinship, over the number of heterozygous sites: from drawing the genotypes and the
// alleles.
constexpr double kScreenVariance = 0.45;
// H is that of all a sample's sites, so the two must share nearly all of them.
constexpr double kLeastSharedSites = 0.9;
// Beyond this, an error in the estimate of contamination would move the kinship too far.
constexpr double kMostScreenedContamination = 0.1;
// Below this part of the expected heterozygosity, the full model may take the expected one.
constexpr double kLeastOwnHeterozygosity = 0.75;

}  // namespace

Sketch::Sketch(const Profile& profile, const Columns& columns, std::uint64_t seed) {
  const SampleFigures& figures = profile.figures;
  const double mixed = figures.model.contamination.share.value_or(0);
  if (figures.shallow || figures.variants_only || figures.ploidy != 2 ||
      mixed > kMostScreenedContamination || profile.total_pair_weight == 0)
    return;
  own_share_ = 1 - mixed;
  heterozygosity_ = profile.total_differing / profile.total_pair_weight;
  const double expected = profile.expected_heterozygosity.value_or(columns.spectrum.genotypes()[1]);
  if (figures.model.is_imbalanced() || heterozygosity_ < kLeastOwnHeterozygosity * expected) {
    if (!profile.expected_heterozygosity) return;
    heterozygosity_ = std::max(heterozygosity_, expected);
  }
  words_.resize(columns.size() / 64);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const unsigned weight = profile.ref_share[i] + profile.alt_share[i];
    if (weight == 0) continue;
    // The ALT share, rounded at random to 0, 1/2 or 1 so that its mean stays the same.
    const unsigned drawn =
        2U * profile.alt_share[i] + static_cast<unsigned>(reduce(next_random(seed), weight));
    const auto bit = [i](bool is_set) { return std::uint64_t{is_set} << i % 64; };
    Word& word = words_[i / 64];
    word = {word.covered | bit(true), word.homozygous | bit(drawn < weight || drawn >= 2 * weight),
            word.alt | bit(drawn >= 2 * weight)};
    ++sites_;
  }
  double windows = 0;
  for (const std::uint64_t bits : profile.windows) windows += std::popcount(bits);
  independent_sites_ = sites_ * std::min(windows / static_cast<double>(figures.sites), 1.0);
}

bool Sketch::clears(const Sketch& other, Simd simd) const {
  if (!is_usable() || !other.is_usable()) return false;
  const auto [shared, both_homozygous, opposite] = run_compiled_for(simd, [&] {
    std::array<std::uint64_t, 3> counts{};
    for (std::size_t i = 0; i < words_.size(); ++i) {
      const Word& ours = words_[i];
      const Word& theirs = other.words_[i];
      const std::uint64_t both = ours.homozygous & theirs.homozygous;
      counts[0] += std::popcount(ours.covered & theirs.covered);
      counts[1] += std::popcount(both);
      counts[2] += std::popcount(both & (ours.alt ^ theirs.alt));
    }
    return std::array{static_cast<double>(counts[0]), static_cast<double>(counts[1]),
                      static_cast<double>(counts[2])};
  });
  if (shared < kLeastSharedSites * std::max(sites_, other.sites_)) return false;
  const double differing = ((shared - both_homozygous) / 2 + opposite) / shared;
  const double heterozygosity = std::max(heterozygosity_, other.heterozygosity_);
  const double deviation = std::sqrt(kScreenVariance / heterozygosity /
                                     std::min(independent_sites_, other.independent_sites_));
  return 1 - differing / heterozygosity + kScreenDeviations * deviation <
         kClearedKinship * own_share_ * other.own_share_;
}

}  // namespace snpdex::detail
