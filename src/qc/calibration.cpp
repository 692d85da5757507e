#include "qc/calibration.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "qc/contamination.hpp"

namespace snpdex::detail {
namespace {

// Rates beyond this leave nothing to call from, and would make chances negative.
constexpr double kMostRate = 0.3;
// A base with more than this share of a site's reads is an allele there, and no error.
constexpr double kMostErrorShare = 0.3;
// DNA has up to this share of reads clipped at both ends, by chimeras and large indels. Beyond it,
// each junction that clips a tenth of the reads over it hides from those that end within four
// bases.
constexpr double kClippedWithoutSplicing = 0.02;
constexpr double kJunctionsPerClipped = 0.1;
// So many sites without further differences join the sample's, so that a few cannot set the norm.
constexpr std::size_t kPriorSites = 20;
// Inbreeding is measured at so many sites of this depth that have an ALT. In a person, this share
// of them are heterozygous; ancestry and the panel's frequencies move that too, but not as far as
// the last.
constexpr double kLeastCarried = 100;
constexpr std::uint64_t kDepthForInbreeding = 8;
constexpr double kUsualHeterozygous = 0.6;
constexpr double kLeastInbreeding = 0.9;
// Sites that a median and a spread need.
constexpr std::size_t kMinDepthSites = 50;
// Standard deviations from a normal distribution's median to its upper quartile.
constexpr double kQuartileDeviations = 0.674;

double quartile(std::vector<double>& values, std::size_t which) {
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(values.size() * which / 4);
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// One change on both strands.
struct ChangeCount {
  ChangeCount(const ErrorCounts::Changes& changes, unsigned from, unsigned to) {
    for (const unsigned strand : {0, 3}) {
      const auto& row = changes[from ^ strand];
      changed += static_cast<double>(row[to ^ strand]);
      bases += std::accumulate(row.begin(), row.end(), 0.0);
    }
  }
  double rate() const { return changed / std::max(bases, 1.0); }
  /// About a standard deviation lower.
  double at_least() const {
    return std::max(changed - std::sqrt(changed), 0.0) / std::max(bases, 1.0);
  }

  double changed = 0;
  double bases = 0;
};

/// A strain's real differences from the reference look like errors in the profile. At the sites
/// they do not, since all reads share them. So a base that is no allele of a homozygous site is an
/// error.
/// The profile's rate weighs as much as one such error, and stands where the sites say nothing.
double errors_at_sites(std::span<const SampledSite> sites, unsigned from, unsigned to,
                       double in_profile) {
  if (in_profile == 0) return 0;
  ErrorCounts::Changes changes{};
  for (const auto& [snp, tally] : sites) {
    const unsigned listed = snp.alts | 1U << snp.ref;
    for (const unsigned strand : {0, 3}) {
      const auto [real, seen] = std::pair(from ^ strand, to ^ strand);
      if ((listed >> real & 1) == 0 || (listed >> seen & 1) != 0 ||
          static_cast<double>(tally.count(real)) <
              (1 - kMostErrorShare) * static_cast<double>(tally.depth()))
        continue;
      if (tally.count(seen) >= 2 && kOtherAlleleOneIn * tally.count(seen) >= tally.depth())
        continue;
      changes[real][real] += tally.count(real);
      changes[real][seen] += tally.count(seen);
    }
  }
  const ChangeCount count(changes, from, to);
  return (count.changed + 1) / (count.bases + 1 / in_profile);
}

ErrorModel::Differences fit_differences(std::span<const SampledSite> sites, bool of_ref) {
  std::vector<double> means(kPriorSites);
  for (const auto& [snp, tally] : sites) {
    const std::uint64_t reads =
        of_ref ? tally.count(snp.ref) : tally.depth() - tally.count(snp.ref);
    if (static_cast<double>(reads) > kMostErrorShare * static_cast<double>(tally.depth()))
      means.push_back(tally.differences[of_ref ? 0 : 1] / static_cast<double>(reads));
  }
  ErrorModel::Differences own;
  own.median = quartile(means, 2);
  own.tail = std::max(own.tail, (quartile(means, 3) - own.median) / std::numbers::ln2);
  return own;
}

/// A strain or an inbred line has next to no heterozygotes, so a few reads should not make one.
double fit_inbreeding(std::span<const SampledSite> sites) {
  double carried = 0;
  double heterozygous = 1;
  for (const auto& [snp, tally] : sites) {
    const std::uint64_t refs = tally.count(snp.ref);
    if (tally.depth() < kDepthForInbreeding ||
        kReadsPerMinor * (tally.depth() - refs) < tally.depth())
      continue;
    ++carried;
    heterozygous += kReadsPerMinor * refs >= tally.depth() ? 1 : 0;
  }
  const double inbreeding = 1 - heterozygous / (kUsualHeterozygous * std::max(carried, 1.0));
  return carried >= kLeastCarried && inbreeding >= kLeastInbreeding ? inbreeding : 0;
}

}  // namespace

ReadFigures::ReadFigures(const ErrorCounts& counts) {
  for (unsigned from = 0; from < 4; ++from) {
    for (unsigned to = 0; to < 4; ++to) {
      bases += static_cast<double>(counts.all[from][to]);
      if (from != to) mismatches += static_cast<double>(counts.all[from][to]);
    }
  }
  mismatches /= std::max(bases, 1.0);
  double spanned = 0;  // with the sites, which `bases` lacks
  for (std::size_t i = 0; i < counts.runs.size(); ++i)
    spanned += static_cast<double>((i + 1) * counts.runs[i]);
  gaps = std::accumulate(counts.gaps.begin(), counts.gaps.end(), 0.0) / std::max(spanned, 1.0);
  // Gene models explain most junctions, but the rest, and mispriming, still change read ends.
  spliced = (static_cast<double>(std::ranges::min(counts.clipped)) +
             static_cast<double>(counts.spliced) / 2) /
            std::max(static_cast<double>(counts.short_reads), 1.0);
}

ErrorModel calibrate(const ErrorCounts& counts, std::span<const SampledSite> sites) {
  ErrorModel model;
  model.differences = {fit_differences(sites, true), fit_differences(sites, false)};
  model.inbreeding = fit_inbreeding(sites);
  const ReadFigures figures(counts);
  if (figures.bases == 0) return model;

  const double announced =
      static_cast<double>(counts.expected_errors) * ErrorCounts::kErrorUnit / figures.bases / 3;
  for (unsigned from = 0; from < 2; ++from) {
    for (unsigned to = 0; to < 4; ++to) {
      if (to == from) continue;
      const ChangeCount all(counts.all, from, to);
      const double most = std::min(errors_at_sites(sites, from, to, all.rate()), kMostRate);
      const double excess = std::max(std::min(all.at_least(), most) - announced, 0.0);
      const double more_at_end =
          std::max(ChangeCount(counts.at_read_end, from, to).at_least() - all.rate(), 0.0);
      for (const unsigned strand : {0, 3}) {
        model.measured[from ^ strand][to ^ strand] = std::min(all.rate(), most);
        model.excess[from ^ strand][to ^ strand] = excess;
        model.excess_at_read_end[from ^ strand][to ^ strand] =
            std::min(excess + more_at_end, kMostRate);
      }
    }
  }
  for (std::size_t i = 0; i < model.gaps.size(); ++i) {
    const auto gaps = static_cast<double>(counts.gaps[i]);
    model.gaps[i] = std::min((gaps - std::sqrt(gaps)) / (static_cast<double>(counts.runs[i]) + 1),
                             2 * kMostRate);
  }
  model.junctions = kJunctionsPerClipped * std::max(figures.spliced - kClippedWithoutSplicing, 0.0);
  return model;
}

/// Targeted data vary so much in depth that no site counts as unusual.
UsualDepth usual_depth(std::vector<double> depths) {
  if (depths.size() < kMinDepthSites) return {};
  const double median = quartile(depths, 2);
  // The upper half is the one that lost reads do not widen.
  return {median,
          std::max((quartile(depths, 3) - median) / kQuartileDeviations, std::sqrt(median))};
}

}  // namespace snpdex::detail
