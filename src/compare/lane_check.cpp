#include "compare/lane_check.hpp"

#include <cmath>
#include <numeric>

#include "compare/names.hpp"
#include "compare/verdict.hpp"

namespace snpdex::detail {
namespace {

Cohort cohort_of_lanes(const IndexFile& index, const Tallies& tallies, int ploidy) {
  Cohort cohort;
  for (const LaneTally& lane : tallies.lanes)
    cohort.samples.push_back({lane.name, lane.name, {}, ploidy});
  std::vector<ContigKind> kinds;
  for (const Contig& contig : index.meta().contigs.all()) kinds.emplace_back(contig);
  const PanelSites panel(index);
  PanelSite site;
  for (std::size_t i = 0; i < tallies.lanes[0].reads.size(); ++i) {
    const std::size_t number = tallies.lanes[0].site(i);
    const Snp snp = panel.snp(number);
    if (std::popcount(snp.alts) != 1 || panel.in_repeat(number) ||
        kinds[snp.contig].whole != Chromosome::kAutosome)
      continue;
    panel.describe(number, site);
    cohort.sites.push_back({cohort_locus(snp.contig, snp.position), snp.ref, site.alleles.bases[1],
                            static_cast<float>(site.alleles.frequency[1])});
    for (std::size_t lane = 0; lane < tallies.lanes.size(); ++lane) {
      const auto [refs, alts] = tallies.lanes[lane].reads[i];
      cohort.samples[lane].evidence.push_back(Evidence::from_depths(refs, alts));
    }
  }
  return cohort;
}

/// The lanes of a mixture or a pool are not one person's either, but there two reads of one lane
/// differ as often as a read of each.
bool differ_more_between(const CohortSample& a, const CohortSample& b) {
  constexpr double kDeviations = 4;
  struct Mean {
    void add(double value) { ++count, sum += value, squares += value * value; }
    double value() const { return sum / count; }
    double variance() const { return (squares / count - value() * value()) / count; }
    double count = 1;  // one pair that is in doubt, so that few cannot look certain
    double sum = 0.5;
    double squares = 0.5;
  };
  Mean between;
  Mean within;
  for (std::size_t i = 0; i < a.evidence.size(); ++i) {
    const auto [one, other] = std::pair(a.evidence[i], b.evidence[i]);
    if (!one.empty() && !other.empty())
      between.add(1.0 * (one.ref * other.alt + one.alt * other.ref) /
                  (one.depth() * other.depth()));
    for (const Evidence own : {one, other}) {
      if (own.depth() >= 2) within.add(2.0 * own.ref * own.alt / (own.depth() * (own.depth() - 1)));
    }
  }
  return between.value() - within.value() >
         kDeviations * std::sqrt(between.variance() + within.variance());
}

}  // namespace

std::optional<Message> check_lanes_agree(const IndexFile& index, const Tallies& tallies, int ploidy,
                                         Measures& measures) {
  const std::size_t count = tallies.lanes.size();
  if (count < 2) return std::nullopt;
  Cohort cohort = cohort_of_lanes(index, tallies, ploidy);
  for (CohortSample& lane : cohort.samples)
    lane.measures.emplace();  // or damage could pass for a mixture
  const KinshipModel model(cohort);
  std::vector<Profile> profiles(count);
  std::vector<double> reads(count);
  for (std::size_t lane = 0; lane < count; ++lane) {
    profiles[lane].fill(cohort, model.columns(), lane);
    for (const auto [refs, alts] : tallies.lanes[lane].reads) reads[lane] += refs + alts;
  }
  // The sample's own lane is the one that the fewest lanes contradict, and then the fewest reads.
  std::vector<std::vector<std::size_t>> against(count);
  std::vector<std::pair<std::size_t, double>> weights(count);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < count; ++b) {
      const PairResult pair = a != b ? model.compare(profiles[a], profiles[b]) : PairResult();
      if (!pair.different || !differ_more_between(cohort.samples[a], cohort.samples[b])) continue;
      against[a].push_back(b);
      weights[a] = {weights[a].first + 1, weights[a].second + reads[b]};
    }
    if (against[a].empty()) weights[a].first = SIZE_MAX;  // it may only have too few reads
  }
  const std::size_t own = std::ranges::min_element(weights) - weights.begin();
  if (against[own].empty()) return std::nullopt;

  const auto names = [&](const std::vector<std::size_t>& lanes) {
    std::vector<std::string> all;
    all.reserve(lanes.size());
    for (const std::size_t lane : lanes) all.push_back(tallies.lanes[lane].name);
    return in_words(all);
  };
  std::vector<std::size_t> rest = against[against[own][0]];
  std::erase_if(rest, [&](std::size_t lane) { return std::ranges::count(against[own], lane) > 0; });
  const bool is_tie = rest.size() <= against[own].size();
  measures.odd_lanes =
      is_tie ? concat(names(rest), " against ", names(against[own])) : names(against[own]);
  measures.odd_share =
      is_tie
          ? 0.5
          : std::min(weights[own].second / std::accumulate(reads.begin(), reads.end(), 0.0), 0.49);
  return Message{
      "mixed_lanes",
      concat(is_tie ? "the lanes look like several people pooled: "
                    : "some lanes are someone else's: ",
             measures.odd_lanes,
             ". The calls are a mixture; genotype the sample again without the wrong ones."),
      {{"share", *measures.odd_share}}};
}

}  // namespace snpdex::detail
