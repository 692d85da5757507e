#include "qc/sample_fit.hpp"

namespace snpdex::detail {
namespace {

// An even sample of this many sites measures contamination to a tenth of a point.
constexpr std::size_t kMaxModelSites = 30'000;
constexpr std::uint32_t kMaxModelDepth = 200;
// A site is left out of the model if it has more than one ambiguous read for so many others.
constexpr std::uint64_t kReadsPerAmbiguous = 4;
// Before any reads, one base in this many is taken to be one given wrong base.
constexpr double kPriorBasesPerError = 2000;
// Sites that a median and a spread need.
constexpr std::size_t kMinDepthSites = 50;
// Standard deviations from a normal distribution's median to its upper quartile.
constexpr double kQuartileDeviations = 0.674;

std::vector<Chromosome> chromosome_kinds(const ContigSet& contigs) {
  std::vector<Chromosome> kinds;
  for (const Contig& contig : contigs.all()) kinds.push_back(chromosome_kind(contig.name));
  return kinds;
}

/// From the biallelic, autosomal sites that have the sample's own ploidy and lie outside repeats.
ReadModel fit_model(const PanelSites& panel, const Tallies& tallies,
                    std::span<const Chromosome> kinds, const PloidyMap& ploidies, int ploidy) {
  DepthHistogram histogram(kMaxModelDepth);
  PanelSite site;
  double reads = 0;
  double errors = 0;
  for (std::size_t i = 0; i < panel.size(); i += panel.size() / kMaxModelSites + 1) {
    const Snp snp = panel.snp(i);
    const SiteTally tally = tallies[i];
    const std::uint64_t depth = tally.depth();
    if (kinds[snp.contig] != Chromosome::kAutosome || depth == 0 || std::popcount(snp.alts) != 1 ||
        panel.in_repeat(i) ||
        kReadsPerAmbiguous * (std::uint64_t{tally.ambiguous[0]} + tally.ambiguous[1]) > depth ||
        ploidies.at(snp.contig, snp.position) != ploidy) {
      continue;
    }
    panel.describe(i, site);
    const std::uint64_t ref = tally.count(snp.ref);
    const std::uint64_t alt = tally.count(site.alleles.bases[1]);
    const std::uint64_t others = depth - ref - alt;
    if (others >= 2 && kOtherAlleleOneIn * others >= depth) continue;
    reads += static_cast<double>(depth);
    errors += static_cast<double>(others);
    histogram.add(ref, alt, site.alleles.frequency[1]);
  }
  // Errors fall evenly on three bases, two of which are no allele.
  return fit_read_model(histogram, {ploidy, (errors + 1) / (2 * reads + kPriorBasesPerError)});
}

/// By contig. Targeted data vary so much in depth that no site counts as low.
std::vector<double> find_low_depths(const PanelSites& panel, const Tallies& tallies,
                                    std::span<const Chromosome> kinds) {
  std::array<std::vector<std::uint64_t>, 4> depths;
  for (std::size_t i = 0; i < panel.size(); i += panel.size() / kMaxModelSites + 1) {
    const Snp snp = panel.snp(i);
    if (snp.alts != 0 && !panel.in_repeat(i))
      depths[static_cast<int>(kinds[snp.contig])].push_back(tallies[i].depth());
  }
  std::array<double, 4> limits{};
  for (std::size_t kind = 0; kind < depths.size(); ++kind) {
    std::vector<std::uint64_t>& all = depths[kind];
    if (all.size() < kMinDepthSites) continue;
    const auto quartile = [&](std::size_t which) {
      std::nth_element(all.begin(), all.begin() + all.size() * which / 4, all.end());
      return static_cast<double>(all[all.size() * which / 4]);
    };
    // The upper half is the one that lost reads do not widen.
    const double median = quartile(2);
    limits[kind] = std::min(
        kLowDepthShare * median,
        median - kLowDepthDeviations *
                     std::max((quartile(3) - median) / kQuartileDeviations, std::sqrt(median)));
  }
  std::vector<double> by_contig;
  for (const Chromosome kind : kinds) by_contig.push_back(limits[static_cast<int>(kind)]);
  return by_contig;
}

}  // namespace

SampleFit fit_sample(const IndexFile& index, const Tallies& tallies, const CallOptions& options) {
  const ContigSet& contigs = index.meta().contigs;
  const SexFigures sex = measure_sex(index, tallies);
  std::string warning;
  std::vector<std::string> rules = sex_ploidy_rules(options.sex, sex, contigs, warning);
  rules.insert(rules.end(), options.contig_ploidy.begin(), options.contig_ploidy.end());
  SampleFit fit{sex, {}, {{options.ploidy, rules, contigs}}, {}};
  if (!warning.empty()) fit.warnings.push_back(warning);

  const PanelSites panel(index);
  const std::vector<Chromosome> kinds = chromosome_kinds(contigs);
  fit.model = fit_model(panel, tallies, kinds, fit.settings.ploidy, options.ploidy);
  if (fit.model.surely_contaminated && fit.model.contamination >= kMinContamination)
    fit.settings.caller.contamination = fit.model.contamination.value_or(0);
  fit.settings.low_depths = find_low_depths(panel, tallies, kinds);
  fit.settings.min_quality = options.min_quality;
  return fit;
}

}  // namespace snpdex::detail
