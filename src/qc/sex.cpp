#include "qc/sex.hpp"

#include "qc/contamination.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

// From this depth a heterozygote shows two reads of each allele four times in five.
constexpr std::uint64_t kDepthToSeeBoth = 6;
// Heterozygotes that X should show if it had two copies, for their absence to mean one.
constexpr double kMinExpectedHeterozygotes = 8;
// X's heterozygosity over the autosomes': about 0.7 with two copies, and errors alone with one.
constexpr double kLeastWithTwoCopies = 0.35;
constexpr double kMostWithOneCopy = 0.1;
// Copies of X by depth: below the first there is surely one, and below the second more likely so.
constexpr double kSurelyOneCopy = 1.4;
constexpr double kLikelyOneCopy = 1.5;
// Y's depth over X's: mismapped reads give a female up to the first, and a male has over the
// second.
constexpr double kMostYOfFemale = 0.1;
constexpr double kLeastYOfMale = 0.3;
// The same where X has no heterozygotes.
constexpr double kMostStrayY = 0.02;
// Reads of Y: that a male would have, for their absence and for their presence to count; and seen.
constexpr double kExpectedToMissY = 20;
constexpr double kExpectedToSeeY = 5;
constexpr double kLeastYReads = 10;

}  // namespace

void ChromosomeCounts::add(std::uint64_t refs, std::uint64_t others) {
  ++sites;
  depth += static_cast<double>(refs + others);
  if (refs + others < kDepthToSeeBoth) return;
  const std::uint64_t minor = std::min(refs, others);
  ++deep;
  heterozygous += minor >= 2 && kReadsPerMinor * minor >= refs + others ? 1 : 0;
}

/// A male has as much Y as X, and a female none. The answer must hold for the Y reads expected.
static std::string_view infer_sex(const ChromosomeCounts& autosomes, const ChromosomeCounts& x,
                                  const ChromosomeCounts& y, std::optional<double> x_copies) {
  if (x.sites == 0) return {};
  const double expected_heterozygous = autosomes.heterozygosity().value_or(0) * x.deep;
  const bool can_see_heterozygotes = expected_heterozygous >= kMinExpectedHeterozygotes;
  const bool two_by_alleles =
      can_see_heterozygotes && x.heterozygous > kLeastWithTwoCopies * expected_heterozygous;
  const bool one_by_alleles =
      can_see_heterozygotes && x.heterozygous < kMostWithOneCopy * expected_heterozygous;
  // Capture can halve X's depth, so heterozygotes overrule it.
  const bool one_by_depth = x_copies && *x_copies < kSurelyOneCopy;
  if (y.sites == 0)
    return two_by_alleles ? "female" : one_by_alleles && one_by_depth ? "male" : "unknown";
  const double expected = x.depth / x.sites * y.sites;
  // Capture can leave Y shallow, but then X still has no heterozygotes, and Y more than stray
  // reads.
  const bool has_some_y = y.depth >= kLeastYReads && y.depth > kMostStrayY * expected;
  if (one_by_alleles && has_some_y) return "male";
  if (expected >= kExpectedToMissY && y.depth < kMostYOfFemale * expected &&
      (two_by_alleles || !(one_by_depth || one_by_alleles || (has_some_y && x.heterozygous == 0))))
    return "female";
  return expected >= kExpectedToSeeY && y.depth >= kLeastYReads &&
                 y.depth > kLeastYOfMale * expected
             ? "male"
             : "unknown";
}

void SexCounts::add(const SexCounts& other) {
  for (std::size_t kind = 0; kind < by_kind.size(); ++kind) {
    for (const auto sum : {&ChromosomeCounts::sites, &ChromosomeCounts::depth,
                           &ChromosomeCounts::deep, &ChromosomeCounts::heterozygous})
      by_kind[kind].*sum += other.by_kind[kind].*sum;
  }
}

SexFigures SexCounts::figures(bool has_depths) const {
  const auto& [autosomes, x, y] = by_kind;
  const auto copies = [&](const ChromosomeCounts& each) {
    const bool known = has_depths && each.sites > 0 && by_kind[0].depth > 0;
    return known ? std::optional(2 * each.depth / each.sites * by_kind[0].sites / by_kind[0].depth)
                 : std::nullopt;
  };
  return {std::string(infer_sex(autosomes, x, y, !has_depths && y.sites == 0 ? 1.0 : copies(x))),
          x.mean_depth(),
          y.mean_depth(),
          copies(x),
          copies(y),
          x.heterozygosity()};
}

SexFigures measure_sex(const IndexFile& index, const Tallies& tallies) {
  const ContigSet& contigs = index.meta().contigs;
  if (!contigs.find("X")) return {};
  const PanelSites panel(index);
  SexCounts counts;
  std::uint32_t contig = UINT32_MAX;
  ContigKind kind;
  for (std::size_t i = 0; i < panel.size(); ++i) {
    const Snp snp = panel.snp(i);
    if (std::exchange(contig, snp.contig) != snp.contig) kind = ContigKind(contigs[contig]);
    const SiteTally& tally = tallies[i];
    const std::uint64_t depth = tally.depth();
    if (snp.alts != 0 && !panel.in_repeat(i) &&
        std::uint64_t{tally.ambiguous[0]} + tally.ambiguous[1] <= depth)
      counts.add(kind.at(snp.position), tally.count(snp.ref), depth - tally.count(snp.ref));
  }
  return counts.figures();
}

std::vector<std::string> sex_ploidy_rules(SexOption option, const SexFigures& figures,
                                          const ContigSet& contigs,
                                          std::vector<Message>& warnings) {
  if (option == SexOption::kIgnore) return {};
  bool one_x = option == SexOption::kMale;
  if (option == SexOption::kAuto) {
    // Two copies in a male are XXY, and one without Y is X0.
    one_x = figures.sex != "female" &&
            (figures.x_copies ? *figures.x_copies < kLikelyOneCopy : figures.sex == "male") &&
            figures.x_depth > 0;
    if (figures.sex != "male" && figures.sex != "female") {
      warnings.push_back(
          {"unclear_sex",
           concat("--sex auto: the reads do not show the sex clearly, and X is called with ",
                  one_x ? "one copy" : "two copies")});
    }
  }
  std::vector<std::string> rules;
  if (const auto y = contigs.find("Y")) rules.push_back(contigs[*y].name + "=1");
  const auto x = contigs.find("X");
  if (!x || !one_x) return rules;
  rules.push_back(contigs[*x].name + "=1");
  const std::vector<Region> shared = ContigKind(contigs[*x]).pseudoautosomal;
  for (const Region region : shared)
    rules.push_back(concat(contigs[*x].name, ':', region.first, '-', region.last, "=2"));
  if (shared.empty() && warnings.empty()) {
    warnings.push_back(
        {"unknown_pars",
         "--sex: X is neither GRCh37's nor GRCh38's, so all of it is haploid. Give any "
         "pseudoautosomal regions with --contig-ploidy."});
  }
  return rules;
}

}  // namespace snpdex::detail
