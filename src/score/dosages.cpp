#include "score/dosages.hpp"

#include <cmath>

#include "genotypes/copies.hpp"

namespace snpdex::detail {
namespace {

// As in plink2: fewer give no usable frequency.
constexpr std::uint32_t kLeastCalledAlleles = 100;
// A genotype is called if it is likelier than this.
constexpr double kLeastCertaintyOfCall = 1 - 1e-3;

double stated_frequency(Site& site, Site::Info::Source source, std::size_t allele) {
  const Site::Info& info = site.info();
  if (info.source != source || allele > info.frequencies.size()) return -1;
  if (allele > 0) return info.frequencies[allele - 1];
  double rest = 1;
  for (const double frequency : info.frequencies) rest -= std::max(frequency, 0.0);
  return std::ranges::any_of(info.frequencies, [](double p) { return p >= 0; })
             ? std::max(rest, 0.0)
             : -1;
}

double own_frequency(Site& site, std::size_t allele, bool is_bare) {
  std::uint32_t called = 0;
  std::uint32_t copies = 0;
  const auto add = [&](Site::Counts alleles) {
    for (const std::int32_t each : alleles) {
      called += each >= 0 ? 1 : 0;
      copies += each == static_cast<std::int32_t>(allele) ? 1 : 0;
    }
  };
  if (site.calls().values.size() < kLeastCalledAlleles) return -1;
  if (is_bare) add(site.calls().values);
  for (std::size_t s = 0; s < site.samples && !is_bare; ++s) add(site.call(s));
  return called >= kLeastCalledAlleles ? 1.0 * copies / called : -1;
}

}  // namespace

void Dosages::count(Site& site, std::size_t allele, double given) {
  allele = site.listed_as(allele);
  copies.resize(site.samples);
  unsure.clear();
  const std::int32_t* const calls = site.bare_calls();
  frequency = stated_frequency(site, Site::Info::kPanel, allele);
  if (frequency < 0) frequency = own_frequency(site, allele, calls != nullptr);
  if (frequency < 0) frequency = given;
  if (frequency < 0) frequency = stated_frequency(site, Site::Info::kManySamples, allele);
  for (std::uint32_t s = 0; s < copies.size(); ++s) {
    if (calls != nullptr && (calls[2UL * s] | calls[2UL * s + 1]) >= 0) {
      const auto own = static_cast<std::int32_t>(allele);
      copies[s] =
          static_cast<int>(calls[2UL * s] == own) + static_cast<int>(calls[2UL * s + 1] == own);
    } else if (const std::optional<Copies> own = copies_of(site, s, allele, frequency)) {
      const bool is_sure = own->basis == Copies::kCall || own->certainty() > kLeastCertaintyOfCall;
      copies[s] = is_sure && !own->stated ? std::round(own->expected()) : own->expected();
      if (!is_sure)
        unsure.push_back({s, static_cast<float>(own->one), static_cast<float>(own->two), false});
    } else {
      const auto p = static_cast<float>(frequency < 0 ? 0.5 : frequency);
      copies[s] = 2 * std::max(frequency, 0.0);
      unsure.push_back({s, 2 * p * (1 - p), p * p, frequency < 0});
    }
  }
}

}  // namespace snpdex::detail
