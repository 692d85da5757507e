#include "call/caller.hpp"

#include <cmath>
#include <numbers>

namespace snpdex::detail {
namespace {

double alt_frequency(const SiteAlleles& alleles, int allele) {
  const double given = alleles.frequency[allele];
  return given < 0 ? kUnknownFrequency / (alleles.count - 1) : given;
}

/// Each allele's cost in the prior.
std::array<double, 4> allele_costs(const SiteAlleles& alleles) {
  std::array<double, 4> costs{};
  double rest = 1;
  for (int a = 1; a < alleles.count; ++a) {
    const double frequency = alt_frequency(alleles, a);
    costs[a] = phred(std::max(frequency, kMinFrequency));
    rest -= frequency;
  }
  costs[0] = phred(std::max(rest, kMinFrequency));
  return costs;
}

/// The prior's cost of a genotype's alleles in one order.
double copies_cost(const GenotypeLists::List& genotype, int ploidy, std::span<const double> costs) {
  // Beside the commonest allele, a heterozygote gains 3 from its two orderings.
  const double further = std::ranges::min(costs) + kMaxHomozygoteHandicap - 3.02;
  double cost = costs[genotype[0]];
  for (int i = 1; i < ploidy; ++i)
    cost += std::min(costs[genotype[i]], genotype[i] == genotype[i - 1] ? further : 1e9);
  return cost;
}

Filter why_no_reads(const SiteTally& tally, const SiteAlleles& alleles) {
  const bool ambiguous = tally.ambiguous[0] > 0 || tally.ambiguous[1] > 0;
  return ambiguous || alleles.in_repeat ? Filter::kRepeat : Filter::kNoReads;
}

struct InnerReads {
  SiteTally tally;
  bool doubtful = false;  ///< An allele may be an artefact, on too few reads to be sure.
};

/// A read that ends just past a splice junction aligns its next exon's first bases to the intron.
/// No one read shows that, but an allele that is seen only at read ends does, and is taken out.
InnerReads without_read_end_artefacts(const SiteTally& tally, unsigned ref) {
  InnerReads out{tally};
  for (const bool is_ref : {true, false}) {
    const std::uint64_t at_end = tally.at_read_end[is_ref ? 0 : 1];
    const std::uint64_t all = is_ref ? tally.count(ref) : tally.depth() - tally.count(ref);
    if (at_end + 1 < kMinReadEndReads ||
        static_cast<double>(at_end) < kReadEndShare * static_cast<double>(all))
      continue;
    // REF alone at read ends is usual where an amplicon or a bait's coverage ends.
    const bool kept = at_end < kMinReadEndReads || (is_ref && all == tally.depth());
    out.doubtful |= kept && (all < tally.depth() || at_end >= kMinReadEndReads);
    for (unsigned base = 0; base < 4 && !kept; ++base) {
      if ((base == ref) == is_ref) out.tally.bases[base] = 0;
    }
  }
  return out;
}

}  // namespace

double phred(double probability) { return -10 / std::numbers::ln10 * std::log(probability); }
double probability(double phred) { return std::exp(-std::numbers::ln10 / 10 * phred); }

/// By the last allele, then by the one before it, and so on.
const std::vector<GenotypeLists::List>& GenotypeLists::of(int alleles, int ploidy) {
  constexpr std::size_t kMaxGenotypes = 20'000;
  const auto [entry, is_new] = lists_.try_emplace({alleles, ploidy});
  std::vector<List>& all = entry->second;
  for (List list{}; is_new;) {
    all.push_back(list);
    int i = 0;
    while (i < ploidy && list[i] == (i + 1 < ploidy ? list[i + 1] : alleles - 1)) ++i;
    if (all.size() > kMaxGenotypes) all.clear();
    if (i == ploidy || all.empty()) break;
    ++list[i];
    std::fill_n(list.begin(), i, 0);
  }
  return all;
}

std::size_t choose_genotype(std::span<const GenotypeLists::List> all, std::span<const double> costs,
                            std::span<const double> posteriors, SiteCall& out) {
  const std::size_t best =
      std::min_element(posteriors.begin(), posteriors.end()) - posteriors.begin();
  const double lowest = *std::min_element(costs.begin(), costs.end());
  double others = 0;
  out.likelihoods.resize(all.size());
  for (std::size_t g = 0; g < all.size(); ++g) {
    out.likelihoods[g] = static_cast<std::int32_t>(std::lround(std::min(costs[g] - lowest, 2e9)));
    const double behind = posteriors[g] - posteriors[best];
    if (g != best && behind < 120) others += probability(behind);
  }
  out.quality = others < 1e-10
                    ? kMaxGenotypeQuality
                    : std::min(kMaxGenotypeQuality, static_cast<int>(phred(others / (1 + others))));
  out.genotype = all[best];
  return best;
}

double prior_cost(const GenotypeLists::List& genotype, int ploidy,
                  std::span<const double> allele_costs) {
  double orderings = 1;
  for (int i = 0, copies = 0; i < ploidy; ++i) {
    copies = i > 0 && genotype[i] == genotype[i - 1] ? copies + 1 : 1;
    orderings *= (i + 1.0) / copies;
  }
  return copies_cost(genotype, ploidy, allele_costs) + phred(orderings);
}

const std::vector<Caller::Genotype>& Caller::genotypes(int alleles, int ploidy) {
  std::vector<Genotype>& all = genotypes_[ploidy][alleles];
  if (!all.empty()) return all;
  listed_[ploidy][alleles] = &lists_.of(alleles, ploidy);
  for (const GenotypeLists::List& list : *listed_[ploidy][alleles]) {
    Genotype& genotype = all.emplace_back();
    for (int i = 0; i < ploidy; ++i) ++genotype.copies[list[i]];
    for (int a = 0; a < alleles; ++a) {
      if (genotype.copies[a] > 0) genotype.read_cost[a] = phred(1.0 * genotype.copies[a] / ploidy);
    }
    genotype.orderings_gain = -prior_cost(list, ploidy, std::array<double, 4>{});
  }
  return all;
}

void Caller::add_deletion(const SiteTally& tally, const SiteAlleles& alleles,
                          std::span<const std::array<double, 2>> by_copies,
                          std::uint64_t deletion_reads, SiteCall& out) {
  if (tally.depth() == 0) weigh(tally, alleles, out.ploidy, out);
  const std::vector<GenotypeLists::List>& all = lists_.of(alleles.count + 1, out.ploidy);
  const std::array<double, 4> prior = allele_costs(alleles);
  costs_.clear();
  posteriors_.clear();
  for (const GenotypeLists::List& list : all) {
    const auto left = static_cast<int>(
        std::find(list.begin(), list.begin() + out.ploidy, alleles.count) - list.begin());
    Genotype rest{};
    for (int i = 0; i < left; ++i) ++rest.copies[list[i]];
    for (int a = 0; a < alleles.count; ++a)
      rest.read_cost[a] = rest.copies[a] > 0 ? phred(1.0 * rest.copies[a] / left) : 0;
    // A read that ends in the deletion's repeat is aligned without it, and shows REF.
    if (left == 0) rest.copies[0] = 1, rest.read_cost[0] = kHalvingCost;
    const double cost = reads_cost(tally, alleles, rest);
    costs_.push_back(cost + by_copies[out.ploidy - left][0]);
    posteriors_.push_back(cost + by_copies[out.ploidy - left][1] +
                          prior_cost(list, left, std::span(prior).first(alleles.count)));
  }
  const SiteCall undeleted = out;
  choose_genotype(all, costs_, posteriors_, out);
  out.depths[alleles.count] = deletion_reads;
  out.depth += deletion_reads;
  if (out.genotype[out.ploidy - 1] !=
      alleles.count) {  // the deletion is absent, and the rest holds as it was
    out.genotype = undeleted.genotype;
    out.quality = std::min(out.quality, undeleted.quality);
  } else if (out.genotype[0] == alleles.count) {
    out.filter = Filter::kPass;
  }
}

void Caller::call(const SiteTally& counted, const SiteAlleles& alleles, int ploidy, SiteCall& out) {
  if (counted.depth() == 0) {  // most sites, in a shallow sample
    out.filter = why_no_reads(counted, alleles);
    out.ploidy = ploidy;
    out.depth = 0;
    out.depths = {};
    return;
  }
  const auto [tally, doubtful] = without_read_end_artefacts(counted, alleles.bases[0]);
  weigh(tally, alleles, ploidy, out);
  if (out.depth == 0 && counted.depth() > 0) out.filter = Filter::kReadEnd;
  if (doubtful && (out.is_heterozygous() || out.depths[0] == out.depth))
    out.quality = std::min(out.quality, kMaxReadEndQuality);
  if (out.filter == Filter::kPass) weigh_equivalent_alignments(tally, alleles, out);
}

/// A chromosome that can be aligned with or without the ALT has it about as often as any does. But
/// if the other chromosome has a deletion here too, one deletion and a common SNP is likelier.
void Caller::weigh_equivalent_alignments(const SiteTally& tally, const SiteAlleles& alleles,
                                         SiteCall& out) {
  const auto depth = static_cast<double>(out.depth);
  const double enough = kChromosomeShare * depth;
  if (out.genotype[0] != 0 || tally.alt_if_realigned < enough) return;
  if (out.is_heterozygous() &&
      static_cast<double>(out.depths[0]) >= tally.alt_if_realigned + enough)
    return;
  const double gapped = 1.0 * tally.alt_if_realigned + tally.beside_deletion;
  if (alleles.count == 2 && alleles.frequency[1] >= kMinRealignedFrequency &&
      tally.beside_deletion >= enough && gapped >= kBothShare * depth &&
      std::min(tally.alt_if_realigned, tally.beside_deletion) >= kChromosomeReads) {
    SiteTally realigned = tally;
    const std::uint64_t room = SiteTally::kMaxDepth - tally.count(alleles.bases[1]);
    const std::uint64_t added = std::min<std::uint64_t>(tally.alt_if_realigned, room);
    realigned.bases[alleles.bases[1]] += SiteTally::packed(added, added * kQualityNearGap);
    // Those with an insertion were counted as REF. They are among the reads that show no deletion.
    const std::uint64_t refs = tally.count(alleles.bases[0]);
    const std::uint64_t kept =
        refs - std::min(added, refs - std::min<std::uint64_t>(refs, tally.beside_deletion));
    realigned.bases[alleles.bases[0]] = SiteTally::packed(
        kept, tally.quality_sum(alleles.bases[0]) / std::max<std::uint64_t>(refs, 1) * kept);
    weigh(realigned, alleles, out.ploidy, out);
    out.quality = std::min(out.quality, kMaxRealignedQuality);
    return;
  }
  double chance = kMinRealignedChance;
  for (int a = 1; a < alleles.count; ++a) chance = std::max(chance, alt_frequency(alleles, a));
  out.quality = std::min(out.quality, static_cast<int>(phred(chance)));
}

double Caller::reads_cost(const SiteTally& tally, const SiteAlleles& alleles,
                          const Genotype& own) const {
  double cost = 0;
  for (int a = 0; a < alleles.count; ++a) {
    const auto reads = static_cast<double>(tally.count(alleles.bases[a]));
    cost += own.copies[a] > 0
                ? reads * own.read_cost[a]
                : reads * kWrongBaseCost + static_cast<double>(tally.quality_sum(alleles.bases[a]));
  }
  return cost;
}

/// The same, summed over the contaminant's genotypes.
double Caller::contaminated_cost(const SiteTally& tally, const SiteAlleles& alleles, int ploidy,
                                 const Genotype& own, const std::vector<Genotype>& all) const {
  const std::array<double, 4> prior = allele_costs(alleles);
  double total = 1e300;
  for (const Genotype& other : all) {
    Genotype mixed{};
    double cost = -other.orderings_gain;
    for (int a = 0; a < alleles.count; ++a) {
      cost += other.copies[a] * prior[a];
      mixed.copies[a] = own.copies[a] + other.copies[a];
      if (mixed.copies[a] > 0)
        mixed.read_cost[a] =
            phred(std::lerp(own.copies[a], other.copies[a], settings_.contamination) / ploidy);
    }
    cost += reads_cost(tally, alleles, mixed);
    total = std::min(total, cost) + phred(1 + probability(std::abs(total - cost)));
  }
  return total;
}

void Caller::weigh(const SiteTally& tally, const SiteAlleles& alleles, int ploidy, SiteCall& out) {
  const std::vector<Genotype>& all = genotypes(alleles.count, ploidy);
  out.ploidy = ploidy;
  out.depth = tally.depth();
  out.depths = {};
  for (int a = 0; a < alleles.count; ++a) out.depths[a] = tally.count(alleles.bases[a]);
  const std::array<double, 4> prior = allele_costs(alleles);

  costs_.resize(all.size());
  posteriors_.resize(all.size());
  for (std::size_t g = 0; g < all.size(); ++g) {
    const double cost = settings_.contamination > 0
                            ? contaminated_cost(tally, alleles, ploidy, all[g], all)
                            : reads_cost(tally, alleles, all[g]);
    costs_[g] = cost;
    posteriors_[g] = cost - all[g].orderings_gain +
                     copies_cost((*listed_[ploidy][alleles.count])[g], ploidy,
                                 std::span(prior).first(alleles.count));
  }
  const std::size_t best =
      choose_genotype(*listed_[ploidy][alleles.count], costs_, posteriors_, out);
  out.filter = judge(tally, alleles, all[best], out);
}

Filter Caller::judge(const SiteTally& tally, const SiteAlleles& alleles, const Genotype& best,
                     const SiteCall& call) const {
  const auto depth = static_cast<double>(call.depth);
  const double ambiguous = 1.0 * tally.ambiguous[0] + tally.ambiguous[1];
  if (call.depth == 0) return why_no_reads(tally, alleles);
  if (ambiguous >= kAmbiguousShare * (depth + ambiguous)) {
    const bool pool_has_alt = tally.ambiguous[1] > std::max(1.0, kNoiseShare * ambiguous);
    const bool call_has_alt = best.copies[0] < call.ploidy;
    // A pool with ALT reads cannot tell one ALT chromosome from two.
    const int needed = pool_has_alt != call_has_alt              ? kQualityIfContradicted
                       : call_has_alt && !call.is_heterozygous() ? kQualityIfUnbacked
                                                                 : kQualityIfBacked;
    if (call.quality < needed) return Filter::kRepeat;
  }
  // An unlisted base is real if errors explain it worse than one more chromosome would.
  const auto listed = std::span(alleles.bases).first(alleles.count);
  for (unsigned base = 0; base < 4; ++base) {
    const auto reads = static_cast<double>(tally.count(base));
    if (reads == 0 || std::find(listed.begin(), listed.end(), base) != listed.end()) continue;
    if (2 * reads > depth ||
        (reads >= 2 && kOtherAlleleOneIn * reads >= depth &&
         static_cast<double>(tally.quality_sum(base)) > kHalvingCost * depth + kMismatchCost)) {
      return Filter::kOtherAllele;
    }
  }
  // Far from the genotype's share both in proportion and in standard deviations.
  for (int a = 0; a < alleles.count; ++a) {
    const double share = 1.0 * best.copies[a] / call.ploidy;
    const auto reads = static_cast<double>(call.depths[a]);
    const bool lacking =
        share > 0 && reads < kMinBalance * share * depth &&
        share * depth - reads > kBalanceDeviations * std::sqrt(depth * share * (1 - share));
    const bool surplus =
        share == 0 && reads >= kMinSurplusReads &&
        reads > std::min(kMaxSurplusShare + settings_.contamination / 2, 0.4) * depth;
    if (lacking || surplus) return Filter::kAlleleBalance;
  }
  return Filter::kPass;
}

}  // namespace snpdex::detail
