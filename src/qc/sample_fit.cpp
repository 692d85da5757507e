#include "qc/sample_fit.hpp"

#include <numeric>

#include "qc/calibration.hpp"
#include "qc/warnings.hpp"

namespace snpdex::detail {
namespace {

// An even sample of this many sites measures contamination to a tenth of a point.
constexpr std::size_t kMaxModelSites = 30'000;
constexpr std::uint32_t kMaxModelDepth = 200;
// Sites with under this share of the depth that the median read lies in are off target.
constexpr double kLeastShareOfTargetDepth = 0.25;
// A site is left out of the model if it has more than one ambiguous read for so many others.
constexpr std::uint64_t kReadsPerAmbiguous = 4;
// Before any reads, one base in this many is taken to be one given wrong base.
constexpr double kPriorBasesPerError = 2000;
// A site is left out of it too if the odds that an allele's reads are foreign are higher.
constexpr double kMostForeignOdds = 0.01;

std::vector<Chromosome> chromosome_kinds(const ContigSet& contigs) {
  std::vector<Chromosome> kinds;
  for (const Contig& contig : contigs.all()) kinds.push_back(ContigKind(contig).whole);
  return kinds;
}

/// An even sample of the SNP sites outside repeats that have so many reads, with their numbers.
std::vector<SampledSite> sample_sites(const PanelSites& panel, const Tallies& tallies,
                                      std::size_t step, std::uint64_t least_depth,
                                      std::vector<std::size_t>& numbers) {
  std::vector<SampledSite> sites;
  numbers.clear();
  sites.reserve(std::min(panel.size(), kMaxModelSites));
  for (std::size_t i = 0; i < panel.size(); i += step) {
    if (panel.snp(i).alts == 0 || panel.in_repeat(i) || tallies[i].depth() < least_depth) continue;
    sites.push_back({panel.snp(i), tallies[i]});
    numbers.push_back(i);
  }
  return sites;
}

/// From the biallelic sites among them for which `is_usual`.
template <class IsUsual>
ContaminationModel fit_model(const PanelSites& panel, std::span<const SampledSite> sites,
                             std::span<const std::size_t> numbers, const ErrorModel& model,
                             FitOptions options, IsUsual&& is_usual) {
  DepthHistogram histogram(kMaxModelDepth);
  PanelSite site;
  double reads = 0;
  double errors = 0;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const auto& [snp, tally] = sites[i];
    const std::uint64_t depth = tally.depth();
    if (depth == 0 || std::popcount(snp.alts) != 1 || !is_usual(snp, static_cast<double>(depth)) ||
        kReadsPerAmbiguous * (std::uint64_t{tally.ambiguous[0]} + tally.ambiguous[1]) > depth ||
        foreign_odds(model, tally, snp.ref, true) + foreign_odds(model, tally, snp.ref, false) >
            kMostForeignOdds) {
      continue;
    }
    panel.describe(numbers[i], site);
    const unsigned alt = site.alleles.bases[1];
    const std::uint64_t others = depth - tally.count(snp.ref) - tally.count(alt);
    if (others >= 2 && kOtherAlleleOneIn * others >= depth) continue;
    reads += static_cast<double>(depth);
    errors += static_cast<double>(others);
    histogram.add(tally.count(snp.ref), tally.count(alt), site.alleles.frequency[1],
                  {model.measured[snp.ref][alt], model.measured[alt][snp.ref]});
  }
  // Where errors are few, they fall about evenly on three bases, two of which are no allele.
  options.error = std::min((errors + 1) / (2 * reads + kPriorBasesPerError), kUsualBaseError);
  return fit_contamination(histogram, options);
}

/// That of the autosomal sites which hold the reads: in an exome, those on target.
UsualDepth depth_on_target(std::span<const SampledSite> sites, std::span<const Chromosome> kinds) {
  std::vector<double> depths;
  for (const auto& [snp, tally] : sites) {
    if (kinds[snp.contig] == Chromosome::kAutosome)
      depths.push_back(static_cast<double>(tally.depth()));
  }
  std::ranges::sort(depths);
  const auto reads = [](double sum, double depth) {
    return sum + std::min<double>(depth, kMaxModelDepth);
  };
  const double half = std::accumulate(depths.begin(), depths.end(), 0.0, reads) / 2;
  double median = 0;
  auto next = depths.begin();
  for (double sum = 0; sum < half;) sum = reads(sum, median = *next++);
  std::erase_if(depths, [&](double depth) { return depth < kLeastShareOfTargetDepth * median; });
  return usual_depth(std::move(depths));
}

/// By contig.
std::vector<UsualDepth> find_depths(std::span<const SampledSite> sites,
                                    std::span<const Chromosome> kinds) {
  std::map<Chromosome, std::vector<double>> depths;
  for (const auto& [snp, tally] : sites)
    depths[kinds[snp.contig]].push_back(static_cast<double>(tally.depth()));
  std::map<Chromosome, UsualDepth> by_kind;
  for (auto& [kind, all] : depths) by_kind[kind] = usual_depth(std::move(all));
  std::vector<UsualDepth> by_contig;
  for (const Chromosome kind : kinds) by_contig.push_back(by_kind[kind]);
  return by_contig;
}

}  // namespace

SampleFit fit_sample(const IndexFile& index, const Tallies& tallies, const CallOptions& options) {
  const ContigSet& contigs = index.meta().contigs;
  const SexFigures sex = measure_sex(index, tallies);
  std::vector<Message> warnings;
  std::vector<std::string> rules = sex_ploidy_rules(options.sex, sex, contigs, warnings);
  rules.insert(rules.end(), options.contig_ploidy.begin(), options.contig_ploidy.end());
  SampleFit fit{{{}, sex}, {{options.ploidy, rules, contigs}}, warnings};

  const PanelSites panel(index);
  fit.measures.mean_depth = mean_depth(panel, tallies);
  const std::vector<Chromosome> kinds = chromosome_kinds(contigs);
  std::vector<std::size_t> numbers;
  const std::size_t step = panel.size() / kMaxModelSites + 1;
  std::vector<SampledSite> sites = sample_sites(panel, tallies, step, 0, numbers);
  const ErrorCounts profile = tallies.profile.counts();
  ErrorModel& errors = fit.settings.errors = calibrate(profile, sites);
  fit.settings.depths = find_depths(sites, kinds);
  // Contamination shows in pairs of reads. Where most sites have none, more of the others are
  // taken.
  const std::size_t paired =
      std::ranges::count_if(sites, [](const SampledSite& site) { return site.tally.depth() >= 2; });
  if (step > 1 && 2 * paired < sites.size())
    sites = sample_sites(panel, tallies, step * paired / sites.size() + 1, 2, numbers);
  // Two copies that the reference has as one look like a mixture, but have twice the depth.
  const UsualDepth usual = depth_on_target(sites, kinds);
  const Contamination found = fit.measures.contamination =
      fit_model(panel, sites, numbers, errors,
                {.ploidy = options.ploidy, .gaps = ReadFigures(profile).gaps},
                [&](const Snp& snp, double depth) {
                  return kinds[snp.contig] == Chromosome::kAutosome &&
                         fit.settings.ploidy.at(snp.contig, snp.position) == options.ploidy &&
                         !usual.is_high(depth);
                })
          .contamination;
  if (found.is_sure && found.share >= kMinContamination)
    errors.contamination = found.share.value_or(0);
  if (const auto warning = mixture_warning(found, options.ploidy)) fit.warnings.push_back(*warning);
  fit.settings.min_quality = options.min_quality;
  return fit;
}

}  // namespace snpdex::detail
