#include "call/caller.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

double alt_frequency(const SiteAlleles& alleles, int allele) {
  const double given = alleles.frequency[allele];
  return given < 0 ? kUnknownFrequency / (alleles.count - 1) : given;
}

Filter why_no_reads(const SiteTally& tally, const SiteAlleles& alleles) {
  const bool ambiguous = tally.ambiguous[0] > 0 || tally.ambiguous[1] > 0;
  return ambiguous || alleles.in_repeat ? Filter::kRepeat : Filter::kNoReads;
}

/// The cost of which `some` of `all` reads those are, if each is one with this chance.
double binomial_cost(double some, double all, double chance) {
  return (some > 0 ? some * phred(chance) : 0) +
         (some < all ? (all - some) * phred(1 - chance) : 0);
}

/// The same if the chance could be anything.
double share_cost(double some, double all) {
  return some < all ? binomial_cost(some, all, some / all) + phred(1 / all) / 2 : 0;
}

/// The cost of so many of a site's reads ending there, if reads lie anywhere.
double crowding_cost(double at_end, double all) {
  constexpr double kUsual = 2.0 / kReadEndOneIn;
  if (at_end <= kUsual * all) return 0;
  return binomial_cost(at_end, all, kUsual) - binomial_cost(at_end, all, at_end / all);
}

/// Ambiguous reads cannot make a call, but they back or contradict one that rests on a few reads.
bool is_outweighed(const SiteTally& tally, const SiteCall& call) {
  const double ambiguous = 1.0 * tally.ambiguous[0] + tally.ambiguous[1];
  if (ambiguous < kAmbiguousShare * (static_cast<double>(call.depth) + ambiguous)) return false;
  const bool pool_has_alt = tally.ambiguous[1] > std::max(1.0, kNoiseShare * ambiguous);
  const bool call_has_alt = call.genotype[call.ploidy - 1] != 0;
  // A pool with ALT reads cannot tell one ALT chromosome from two.
  return call.quality < (pool_has_alt != call_has_alt              ? kQualityIfContradicted
                         : call_has_alt && !call.is_heterozygous() ? kQualityIfUnbacked
                                                                   : kQualityIfBacked);
}

}  // namespace

double foreign_odds(const ErrorModel& errors, const SiteTally& tally, unsigned ref, bool of_ref) {
  const std::uint32_t sum = tally.differences[of_ref ? 0 : 1];
  const std::uint64_t reads = of_ref ? tally.count(ref) : tally.depth() - tally.count(ref);
  return sum == 0 || reads == 0 ? 0 : errors.foreign_odds(of_ref, sum / static_cast<double>(reads));
}

/// Of the bases that the panel does not list, the commonest stands for the other allele.
void Caller::describe_reads(const SiteTally& tally, const SiteAlleles& alleles) {
  site_.set_alleles(std::span(alleles.frequency).subspan(1, alleles.count - 1), kUnknownFrequency);
  std::array<unsigned, 5> bases{};
  std::copy_n(alleles.bases.begin(), alleles.count, bases.begin());
  std::uint64_t others = 0;
  for (unsigned base = 0; base < 4; ++base) {
    if (tally.bases[base] > others && std::count(bases.begin(), &bases[alleles.count], base) == 0)
      std::tie(bases[alleles.count], others) = std::pair(base, tally.bases[base]);
  }
  const std::uint64_t not_ref = tally.depth() - tally.count(bases[0]);
  for (int seen = 0; seen <= alleles.count; ++seen) {
    const unsigned base = bases[seen];
    const double reads = site_.reads[seen] =
        seen < alleles.count || others > 0 ? static_cast<double>(tally.count(base)) : 0;
    at_read_end_[seen] = 0;
    if (reads == 0) continue;
    const double end_share =
        std::min(seen == 0 ? tally.at_read_end[0] / reads
                           : tally.at_read_end[1] / static_cast<double>(not_ref),
                 1.0);
    at_read_end_[seen] = end_share * reads;
    // An error that a quality announces gives each of the three other bases alike.
    const double announced = probability(static_cast<double>(tally.quality_sum(base)) / reads) / 3;
    for (int real = 0; real <= alleles.count; ++real) {
      const auto& [usual, at_end] =
          std::tie(errors_.excess[bases[real]], errors_.excess_at_read_end[bases[real]]);
      site_.chances[seen][real] =
          real == seen ? 1 - (usual[0] + usual[1] + usual[2] + usual[3])
                       : announced + usual[base] + end_share * (at_end[base] - usual[base]);
    }
  }
}

/// A read that ends just past a splice junction aligns its next exon's first bases to the intron,
/// and all such reads show the same base. The other bases then lie at read ends no more than usual.
void Caller::doubt_read_ends(const SiteTally& tally, const SiteAlleles& alleles) {
  const double at_end = 1.0 * tally.at_read_end[0] + tally.at_read_end[1];
  if (errors_.junctions == 0 || at_end == 0) return;
  const auto depth = static_cast<double>(tally.depth());
  for (int a = 0; a <= alleles.count; ++a) {
    const double reads = at_read_end_[a];
    if (reads == 0) continue;
    Doubt& doubt = doubts_.emplace_back();
    doubt.reads[a] = reads;
    doubt.cost = phred(errors_.junctions / 4) + share_cost(reads, at_end) +
                 crowding_cost(at_end - reads, depth - reads) -
                 std::min(crowding_cost(at_end, depth), kUnusualSiteCost);
    doubt.filter = Filter::kReadEnd;
  }
}

/// Foreign reads come on top of the sample's own, which should then have the usual depth.
void Caller::doubt_origins(const SiteTally& tally, const SiteAlleles& alleles) {
  for (const bool of_ref : {true, false}) {
    const double odds = foreign_odds(errors_, tally, alleles.bases[0], of_ref);
    if (odds == 0) continue;
    Doubt& doubt = doubts_.emplace_back();
    double foreign = 0;
    for (int a = of_ref ? 0 : 1; a <= (of_ref ? 0 : alleles.count); ++a)
      foreign += doubt.reads[a] = site_.reads[a];
    const auto depth = static_cast<double>(tally.depth());
    doubt.cost = phred(odds) + share_cost(foreign, depth) + usual_.cost(depth - foreign) -
                 usual_.cost(depth);
    doubt.filter = Filter::kForeign;
  }
}

void Caller::weigh(const SiteTally& tally, const SiteAlleles& alleles, SiteCall& out) {
  out.depth = tally.depth();
  for (int a = 0; a < alleles.count; ++a) out.depths[a] = tally.count(alleles.bases[a]);
  describe_reads(tally, alleles);
  doubts_.clear();
  doubt_read_ends(tally, alleles);
  doubt_origins(tally, alleles);
  genotyper_.call(site_, doubts_, out);
  if (out.depth == 0) {
    out.filter = why_no_reads(tally, alleles);
  } else if (is_outweighed(tally, out)) {
    out.filter = Filter::kRepeat;
  }
}

void Caller::call(const SiteTally& tally, const SiteAlleles& alleles, int ploidy, SiteCall& out,
                  UsualDepth usual) {
  usual_ = usual;
  out.ploidy = ploidy;
  out.depths = {};
  out.depth = 0;
  out.filter = why_no_reads(tally, alleles);
  if (tally.depth() == 0) return;  // most sites, in a shallow sample
  weigh(tally, alleles, out);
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
    weigh(realigned, alleles, out);
    out.quality = std::min(out.quality, kGuessedQuality);
    return;
  }
  double chance = kUnlistedFrequency;
  for (int a = 1; a < alleles.count; ++a) chance = std::max(chance, alt_frequency(alleles, a));
  out.quality = std::min(out.quality, static_cast<int>(phred(chance)));
}

void Caller::add_deletion(const SiteTally& tally, const SiteAlleles& alleles,
                          std::span<const std::array<double, 2>> by_copies,
                          std::uint64_t deletion_reads, SiteCall& out) {
  tally.depth() == 0 ? weigh(tally, alleles, out) : describe_reads(tally, alleles);
  const std::vector<GenotypeLists::List>& all =
      genotyper_.lists().of(alleles.count + 1, out.ploidy);
  std::vector<double> costs;
  std::vector<double> posteriors;
  for (const GenotypeLists::List& list : all) {
    const auto left = static_cast<int>(
        std::find(list.begin(), list.begin() + out.ploidy, alleles.count) - list.begin());
    // A read that ends in the deletion's repeat is aligned without it, and shows REF.
    const double cost = left > 0
                            ? genotyper_.reads_cost(site_, list, left)
                            : genotyper_.reads_cost(site_, {}, 1) + site_.reads[0] * phred(0.5);
    costs.push_back(cost + by_copies[out.ploidy - left][0]);
    posteriors.push_back(cost + by_copies[out.ploidy - left][1] +
                         genotyper_.prior_cost(site_, list, left));
  }
  const SiteCall undeleted = out;
  choose_genotype(all, costs, posteriors, out);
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

}  // namespace snpdex::detail
