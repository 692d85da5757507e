#include "qc/sex.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

// From this depth a heterozygote shows two reads of each allele four times in five.
constexpr std::uint64_t kDeep = 6;
// Heterozygotes that X should show if it had two copies, for their absence to mean one.
constexpr double kMinExpectedHeterozygotes = 8;

struct Counts {
  double sites = 0;
  double depth = 0;
  double deep = 0;
  double heterozygous = 0;

  std::optional<double> mean_depth() const {
    return sites > 0 ? std::optional(depth / sites) : std::nullopt;
  }
  std::optional<double> heterozygosity() const {
    return deep > 0 ? std::optional(heterozygous / deep) : std::nullopt;
  }
};

/// A male has as much Y as X, and a female none. The answer must hold for the Y reads expected.
std::string_view judge(const Counts& autosomes, const Counts& x, const Counts& y,
                       std::optional<double> x_copies) {
  if (x.sites == 0) return {};
  const double expected_heterozygous = autosomes.heterozygosity().value_or(0) * x.deep;
  const bool can_see_heterozygotes = expected_heterozygous >= kMinExpectedHeterozygotes;
  const bool two_by_alleles =
      can_see_heterozygotes && x.heterozygous > 0.35 * expected_heterozygous;
  const bool one_by_alleles = can_see_heterozygotes && x.heterozygous < 0.1 * expected_heterozygous;
  // Capture can halve X's depth, so heterozygotes overrule it.
  const bool one_by_depth = x_copies && *x_copies < 1.4;
  if (y.sites == 0)
    return two_by_alleles ? "female" : one_by_alleles && one_by_depth ? "male" : "unknown";
  const double expected = x.depth / x.sites * y.sites;
  if (expected >= 20 && y.depth < 0.1 * expected && (two_by_alleles || !one_by_depth))
    return "female";
  return expected >= 5 && y.depth >= 10 && y.depth > 0.3 * expected ? "male" : "unknown";
}

}  // namespace

Chromosome chromosome_kind(std::string_view contig) {
  const std::string name = canonical_contig(contig);
  return name == "x"    ? Chromosome::kX
         : name == "y"  ? Chromosome::kY
         : name == "mt" ? Chromosome::kMitochondrion
                        : Chromosome::kAutosome;
}

SexFigures measure_sex(const IndexFile& index, const Tallies& tallies) {
  const ContigSet& contigs = index.meta().contigs;
  if (!contigs.find("X")) return {};
  const PanelSites panel(index);
  std::array<Counts, 4> counts;
  std::uint32_t contig = UINT32_MAX;
  Chromosome kind = Chromosome::kAutosome;
  std::vector<Region> shared;
  for (std::size_t i = 0; i < panel.size(); ++i) {
    const Snp snp = panel.snp(i);
    if (std::exchange(contig, snp.contig) != snp.contig) {
      kind = chromosome_kind(contigs[contig].name);
      shared = pseudoautosomal_regions(contigs[contig]);
    }
    const SiteTally& tally = tallies[i];
    const std::uint64_t depth = tally.depth();
    const auto covers = [&](Region region) {
      return snp.position >= region.first && snp.position <= region.last;
    };
    if (snp.alts == 0 || panel.in_repeat(i) ||
        std::uint64_t{tally.ambiguous[0]} + tally.ambiguous[1] > depth ||
        std::any_of(shared.begin(), shared.end(), covers))
      continue;
    Counts& count = counts[static_cast<int>(kind)];
    ++count.sites;
    count.depth += static_cast<double>(depth);
    const std::uint64_t minor = std::min(tally.count(snp.ref), depth - tally.count(snp.ref));
    count.deep += depth >= kDeep;
    count.heterozygous += depth >= kDeep && minor >= 2 && 5 * minor >= depth;
  }
  const auto& [autosomes, x, y, mitochondrion] = counts;
  const auto copies = [&](const Counts& each) {
    const bool known = each.sites > 0 && counts[0].depth > 0;
    return known ? std::optional(2 * each.depth / each.sites * counts[0].sites / counts[0].depth)
                 : std::nullopt;
  };
  return {judge(autosomes, x, y, copies(x)),
          x.mean_depth(),
          y.mean_depth(),
          copies(x),
          copies(y),
          x.heterozygosity()};
}

std::vector<std::string> sex_ploidy_rules(SexOption option, const SexFigures& figures,
                                          const ContigSet& contigs, std::string& warning) {
  if (option == SexOption::kIgnore) return {};
  bool one_x = option == SexOption::kMale;
  if (option == SexOption::kAuto) {
    // Two copies in a male are XXY, and one without Y is X0.
    one_x = figures.sex != "female" &&
            (figures.x_copies ? *figures.x_copies < 1.5 : figures.sex == "male") &&
            figures.x_depth > 0;
    if (figures.sex != "male" && figures.sex != "female") {
      warning = concat("--sex auto: the reads do not show the sex clearly, and X is called with ",
                       one_x ? "one copy" : "two copies");
    }
  }
  std::vector<std::string> rules;
  if (const auto y = contigs.find("Y")) rules.push_back(contigs[*y].name + "=1");
  const auto x = contigs.find("X");
  if (!x || !one_x) return rules;
  rules.push_back(contigs[*x].name + "=1");
  const std::vector<Region> shared = pseudoautosomal_regions(contigs[*x]);
  for (const Region region : shared)
    rules.push_back(concat(contigs[*x].name, ':', region.first, '-', region.last, "=2"));
  if (shared.empty() && warning.empty()) {
    warning =
        "--sex: X is neither GRCh37's nor GRCh38's, so all of it is haploid. Give any "
        "pseudoautosomal regions with --contig-ploidy.";
  }
  return rules;
}

}  // namespace snpdex::detail
