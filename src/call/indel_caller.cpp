#include "call/indel_caller.hpp"

#include <numeric>

namespace snpdex::detail {

void IndelCaller::call(std::span<const std::uint64_t> tally, const PanelSite& site, int ploidy,
                       SiteCall& out) {
  reads_.set_alleles(std::span(site.indel_frequencies).subspan(1), kUnknownIndelFrequency);
  const int listed = reads_.listed;
  out.ploidy = ploidy;
  out.depths = {};
  out.depth = 0;
  const auto growth = [&](int a) {
    return static_cast<int>(site.spelled[a].size()) - static_cast<int>(site.spelled[0].size());
  };
  int unit = 0;
  for (int a = 1; a < listed; ++a) unit = std::gcd(unit, growth(a));
  // A gap makes a homopolymer longer or shorter, about equally often. In the longest, real
  // variants would pass for errors, so the rate of shorter ones is taken.
  const double slips =
      unit == 1
          ? errors_.gaps[std::clamp(site.homopolymer, 1, ErrorCounts::kLongestRun - 1) - 1] / 2
          : 0;

  for (int seen = 0; seen <= listed; ++seen) {
    const std::uint64_t count = tally[seen] >> SiteTally::kSumBits;
    if (seen < listed) out.depths[seen] = count;
    out.depth += count;
    reads_.reads[seen] = static_cast<double>(count);
    if (count == 0) continue;
    const double quality = static_cast<double>(tally[seen] & low_bits(SiteTally::kSumBits)) /
                           static_cast<double>(count);
    const double error = std::max(probability(quality), slips);
    for (int real = 0; real <= listed; ++real) {
      const int units = seen == listed || real == listed
                            ? 1
                            : std::abs(growth(seen) - growth(real)) / std::max(unit, 1);
      // Reads of unlisted lengths are slips in either direction, and so are twice as common.
      reads_.chances[seen][real] =
          seen == real
              ? 1 - error
              : error * (seen == listed ? 2
                                        : probability(kFurtherSlipCost *
                                                      std::clamp(units - 1, 0, kMaxFurtherSlips)));
    }
  }
  genotyper_.call(reads_, {}, out);

  const auto ambiguous = static_cast<double>(tally[listed + 1] >> SiteTally::kSumBits);
  const auto depth = static_cast<double>(out.depth);
  const bool pooled = ambiguous > 0 && ambiguous >= kAmbiguousShare * (depth + ambiguous);
  if (depth == 0) out.filter = site.alleles.in_repeat ? Filter::kRepeat : Filter::kNoReads;
  if (pooled && out.quality < kQualityIfContradicted) out.filter = Filter::kRepeat;
}

}  // namespace snpdex::detail
