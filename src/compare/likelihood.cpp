#include "compare/likelihood.hpp"

#include <cmath>
#include <cstring>
#include <numbers>

#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

// The chances of sharing 0, 1 or 2 chromosomes at a site, with 1% of sites allowed to be wrong.
constexpr std::array<std::array<double, 3>, kRelationships> kSharing = {
    {{0.01, 0, 0.99}, {1, 0, 0}, {0.01, 0.99, 0}, {0.25, 0.5, 0.25}, {0.5, 0.5, 0}}};

// A factor lies between 0.005 and 10^4, so eight of them fit in a float.
constexpr std::size_t kLanes = Columns::kBlock / 8;
constexpr float kLeastFactor = 0.005F;
using Floats [[gnu::vector_size(4 * kLanes)]] = float;
using Ints [[gnu::vector_size(4 * kLanes)]] = std::int32_t;

}  // namespace

Likelihoods::Likelihoods(const Columns& columns) {
  add_class(0, columns.with_frequency,
            FrequencyPrior{0.5});  // the constants are the same for any exact value
  add_class(columns.with_frequency, columns.size(), columns.spectrum);
}

void Likelihoods::add_class(std::size_t begin, std::size_t end, const FrequencyPrior& prior) {
  if (begin == end) return;
  SiteClass& added = classes_.emplace_back(SiteClass{begin, end, {}});
  const Basis basis(prior, 2);
  for (int r = 0; r < kRelationships; ++r) {
    const auto constant = [&](const std::array<double, 3>& f, const std::array<double, 3>& other) {
      double sum = 0;
      for (int shared = 0; shared < 3; ++shared) {
        const JointGenotypes joint = prior.joint(shared);
        for (int g = 0; g < 9; ++g)
          sum += kSharing[r][shared] * f[g / 3] * joint[g / 3][g % 3] * other[g % 3];
      }
      return static_cast<float>(sum);
    };
    added.constants[r] = {constant(basis.f1, basis.f1), constant(basis.f1, basis.f2),
                          constant(basis.f2, basis.f2)};
  }
}

/// Multiplies the sites' factors, moving the exponents into integers as it goes, so that a pair
/// needs no logarithm until the end.
template <int Count>
void Likelihoods::accumulate(const SiteClass& sites, const Profile& a, const Profile& b,
                             std::array<double, kRelationships>& sums) {
  std::array<Floats, Count> product;
  std::array<Ints, Count> exponent{};
  product.fill(Floats{} + 1);
  const std::array<const float*, 4> arrays = {a.u1.data(), a.u2.data(), b.u1.data(), b.u2.data()};
  const auto constants = sites.constants;
  for (std::size_t block = sites.begin; block < sites.end; block += Columns::kBlock) {
    for (std::size_t i = block; i < block + Columns::kBlock; i += kLanes) {
      std::array<Floats, 4> u;
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) std::memcpy(&u[k], arrays[k] + i, sizeof(Floats));
      const Floats linear = u[0] * u[2];
      const Floats mixed = u[0] * u[3] + u[1] * u[2];
      const Floats quadratic = u[1] * u[3];
#pragma GCC unroll 5
      for (int r = 0; r < Count; ++r) {
        const Floats factor =
            1 + constants[r].c11 * linear + constants[r].c12 * mixed + constants[r].c22 * quadratic;
        product[r] *= factor > kLeastFactor ? factor : Floats{} + kLeastFactor;
      }
    }
#pragma GCC unroll 5
    for (int r = 0; r < Count; ++r) {
      const auto bits = reinterpret_cast<Ints>(product[r]);
      exponent[r] += (bits >> 23 & 255) - 127;
      product[r] = reinterpret_cast<Floats>((bits & 0x007fffff) | 0x3f800000);
    }
  }
  for (int r = 0; r < Count; ++r) {
    double mantissa = 1;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      mantissa *= product[r][lane];
      sums[r] += exponent[r][lane] * (std::numbers::ln2 / std::numbers::ln10);
    }
    sums[r] += std::log10(mantissa);
  }
}

std::array<double, kRelationships> Likelihoods::of(const Profile& a, const Profile& b,
                                                   bool relatives) const {
  std::array<double, kRelationships> sums{};
  run_compiled_for(simd_, [&] {
    for (const SiteClass& sites : classes_) {
      // With exact frequencies, the strangers' factor is 1.
      relatives ? accumulate<kRelationships>(sites, a, b, sums)
      : std::abs(sites.constants[kStrangers].c11) < 1e-6 ? accumulate<1>(sites, a, b, sums)
                                                         : accumulate<2>(sites, a, b, sums);
    }
  });
  return sums;
}

}  // namespace snpdex::detail
