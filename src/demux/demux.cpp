#include "demux/demux.hpp"

#include <cmath>
#include <numeric>

#include "base/parameters.hpp"
#include "base/text.hpp"
#include "demux/donor_search.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kSitesAtOnce = 4096;
// A genotype is sure if the others are a hundred times less likely.
constexpr std::uint32_t kSureCost = 2 * CellSite::kCostsPerDecade;

/// The known donors' mean, with one more person of the usual frequency. Without donors to learn, a
/// site that none of the known ones has a genotype at is of no use.
std::vector<float> guess_frequencies(std::size_t sites, const KnownDonors& known, bool learns) {
  std::vector<float> guesses(sites);
  for (std::size_t site = 0; site < sites; ++site) {
    float people = 1;
    auto sum = static_cast<float>(kUnknownFrequency);
    for (std::size_t donor = 0; donor < known.names.size(); ++donor) {
      const auto [none, one, two] = known.at(site, donor);
      if (none + one + two > 0) ++people, sum += (one / 2 + two) / (none + one + two);
    }
    guesses[site] = people > 1 || learns ? sum / people : -sum;
  }
  return guesses;
}

/// Some true sites are heterozygous in everyone too, and tell nobody apart either.
bool all_show_both(const std::vector<int>& dosages,
                   const std::vector<std::array<std::uint64_t, 2>>& molecules) {
  constexpr std::uint64_t kMinorOneIn = 8;  // above what ambient RNA gives
  constexpr std::uint64_t kDepthForBoth = 6;
  int with_both = 0;
  for (std::size_t donor = 0; donor < dosages.size(); ++donor) {
    const auto [ref, alt] = molecules[donor];
    const bool has_both = dosages[donor] == 1 ||
                          (std::min(ref, alt) > 0 && kMinorOneIn * std::min(ref, alt) >= ref + alt);
    if (!has_both && ref + alt >= kDepthForBoth) return false;
    with_both += has_both ? 1 : 0;
  }
  return with_both >= 2;
}

std::string scientific(double number) {
  char digits[32];
  return {
      digits,
      std::to_chars(digits, digits + sizeof digits, number, std::chars_format::scientific, 2).ptr};
}

void append_learnt(std::string& text, std::array<std::uint32_t, 3> costs, float frequency,
                   std::array<std::uint64_t, 2> molecules) {
  const std::uint32_t least = std::ranges::min(costs);
  const ByDosage prior =
      hardy_weinberg(std::clamp<float>(frequency, kMinFrequency, 1 - kMinFrequency));
  std::array<std::pair<double, int>, 3> ranked;
  for (int g = 0; g < 3; ++g) {
    costs[g] = (costs[g] - least) * 10 / CellSite::kCostsPerDecade;
    ranked[g] = {costs[g] - 10 * std::log10(prior[g]), g};
  }
  std::sort(ranked.begin(), ranked.end());
  if (std::ranges::max(costs) == 0)
    return append(text, "\t./.:", molecules[0], ',', molecules[1], ':', molecules[0] + molecules[1],
                  ":.:.");
  append(text, '\t', ranked[0].second / 2, '/', std::min(ranked[0].second, 1), ':', molecules[0],
         ',', molecules[1], ':', molecules[0] + molecules[1], ':',
         static_cast<int>(std::min<double>(ranked[1].first - ranked[0].first, kMaxGenotypeQuality)),
         ':', costs[0], ',', costs[1], ',', costs[2]);
}

}  // namespace

Demux::Demux(const CellCounts& counts, KnownDonors known, int donors, bool with_fits, int threads)
    : counts_(counts),
      known_(std::move(known)),
      pool_(counts, guess_frequencies(
                        counts.sites.size(), known_,
                        donors == kAnyNumber || donors > static_cast<int>(known_.names.size()))) {
  const auto listed = static_cast<int>(known_.names.size());
  solve(donors == kAnyNumber ? donors : std::max(donors, listed), with_fits, threads);
  if (donors <= 0 || donors >= listed) return;
  std::vector<int> kept(listed);
  std::iota(kept.begin(), kept.end(), 0);
  std::stable_sort(kept.begin(), kept.end(),
                   [&](int a, int b) { return singlets_of(a) > singlets_of(b); });
  kept.resize(donors);
  std::sort(kept.begin(), kept.end());
  std::vector<std::uint32_t> sites(counts.sites.size());
  std::iota(sites.begin(), sites.end(), 0);
  known_ = known_.part(sites, kept);
  solve(donors, false, threads);
}

void Demux::solve(int donors, bool with_fits, int threads) {
  const auto listed = static_cast<int>(known());
  Labels labels(pool_.cells(), kNoDonor);
  int with_cells = listed;
  if (donors == kAnyNumber || donors > listed) {
    FoundDonors search = find_donors(pool_, known_, std::max(donors, 0), with_fits, threads);
    std::tie(found_, labels, fits_) =
        std::tuple(search.count, std::move(search.labels), std::move(search.fits));
    with_cells = donors == kAnyNumber ? found_ : std::min(found_, donors);
    std::ranges::replace_if(
        labels, [&](int label) { return label >= with_cells; }, kNoDonor);
  }
  names_ = known_.names;
  for (int number = 0; std::ssize(names_) < std::max(donors, with_cells); ++number) {
    if (std::ranges::count(names_, concat("donor", number)) == 0)
      names_.push_back(concat("donor", number));
  }
  // Where donors were left out, a learnt one may have relatives among them.
  calls_ = assign_cells(pool_, genotypes_.emplace(pool_, known_, with_cells, found_ > 0),
                        std::move(labels), found_ > with_cells ? with_cells : listed, threads);
}

std::size_t Demux::singlets_of(int donor) const {
  return std::ranges::count_if(calls_, [&](const CellCall& call) {
    return call.kind == CellCall::kSinglet && call.donor == donor;
  });
}

std::vector<int> Demux::sure_dosages(std::size_t site) const {
  std::vector<int> dosages;
  for (int donor = 0; donor < genotypes_->donors(); ++donor) {
    const std::array<std::uint32_t, 3> costs = genotypes_->costs(site, donor);
    const auto* const least = std::ranges::min_element(costs);
    const auto close =
        std::ranges::count_if(costs, [&](std::uint32_t cost) { return cost < *least + kSureCost; });
    dosages.push_back(close == 1 ? static_cast<int>(least - costs.begin()) : -1);
  }
  return dosages;
}

std::map<std::pair<int, int>, Demux::Difference> Demux::differences() const {
  const int donors = genotypes_->donors();
  std::vector<Difference> all(static_cast<std::size_t>(donors) * donors);
  for (std::size_t site = 0; site < pool_.sites(); ++site) {
    const std::vector<int> dosages = sure_dosages(site);
    for (int b = 0; b < donors; ++b) {
      for (int a = 0; a < b && dosages[b] >= 0; ++a) {
        if (dosages[a] < 0) continue;
        Difference& pair = all[a * donors + b];
        ++pair.sites;
        pair.differing += dosages[a] != dosages[b];
        pair.opposite += std::abs(dosages[a] - dosages[b]) == 2;
      }
    }
  }
  std::map<std::pair<int, int>, Difference> found;
  for (int cell = 0; cell < donors * donors; ++cell) {
    if (all[cell].sites > 0) found[{cell / donors, cell % donors}] = all[cell];
  }
  return found;
}

std::string Demux::table() const {
  std::string text =
      "cell\tdonor_id\tprob_max\tprob_doublet\tn_vars\tbest_singlet\tbest_doublet\tdoublet_"
      "logLikRatio\n";
  for (std::size_t cell = 0; cell < calls_.size(); ++cell) {
    const CellCall& call = calls_[cell];
    const auto name = [&](int donor) {
      return donor < genotypes_->donors() ? safe_cell(names_[donor]) : "unlisted";
    };
    append(text, safe_cell(counts_.cells[cell]), '\t',
           call.kind == CellCall::kSinglet   ? name(call.donor)
           : call.kind == CellCall::kDoublet ? "doublet"
                                             : "unassigned",
           '\t', scientific(call.singlet), '\t', scientific(call.doublet), '\t', call.sites, '\t',
           name(call.kind == CellCall::kStranger ? genotypes_->donors() : call.donor), '\t',
           name(std::min(call.donor, call.partner)), ',', name(std::max(call.donor, call.partner)),
           '\t', fixed(call.doublet_gain, 3), '\n');
  }
  return text;
}

void Demux::write_genotypes(VcfWriter& out) const {
  std::string text =
      concat("##fileformat=VCFv4.2\n##source=snpdex demux\n", counts_.contig_lines,
             "##FILTER=<ID=BothAlleles,Description=\"Every donor with molecules shows both "
             "alleles, as from a paralog or RNA editing\">\n"
             "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">\n"
             "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"Molecules of each allele in the "
             "donor's singlets, ambient ones too\">\n"
             "##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"Their sum\">\n"
             "##FORMAT=<ID=GQ,Number=1,Type=Integer,Description=\"Genotype quality\">\n"
             "##FORMAT=<ID=PL,Number=G,Type=Integer,Description=\"Phred-scaled likelihoods, "
             "allowing for ambient RNA\">\n"
             "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT");
  for (const std::string& name : names_) append(text, '\t', name);
  out.write_header(std::exchange(text, {}) + '\n');
  auto count = counts_.counts.begin();
  for (std::size_t i = 0; i < counts_.sites.size(); ++i) {
    std::vector<std::array<std::uint64_t, 2>> molecules(names_.size());
    for (; count != counts_.counts.end() && count->site == i; ++count) {
      if (calls_[count->cell].kind != CellCall::kSinglet) continue;
      molecules[calls_[count->cell].donor][0] += count->ref;
      molecules[calls_[count->cell].donor][1] += count->alt;
    }
    const bool is_genotype = !all_show_both(sure_dosages(i), molecules);
    const CountedSite& site = counts_.sites[i];
    append(text, site.contig, '\t', site.position, "\t.\t", site.ref, '\t', site.alt,
           is_genotype ? "\t.\tPASS" : "\t.\tBothAlleles", "\t.\tGT:AD:DP:GQ:PL");
    for (int donor = 0; donor < std::ssize(names_); ++donor) {
      const bool is_called = is_genotype && donor < genotypes_->donors();
      append_learnt(text, is_called ? genotypes_->costs(i, donor) : std::array<std::uint32_t, 3>{},
                    pool_.frequency(i), molecules[donor]);
    }
    text += '\n';
    if ((i + 1) % kSitesAtOnce != 0 && i + 1 < counts_.sites.size()) continue;
    out.encode(text);
    out.write(std::exchange(text, {}));
  }
}

}  // namespace snpdex::detail
