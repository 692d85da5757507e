#include "demux/pool.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "genome/contigs.hpp"

namespace snpdex::detail {
namespace {

// Molecules that have the other allele for no reason in the pool: errors of reverse transcription,
// edits, and misplaced reads. vireo starts from as many.
constexpr float kMoleculeError = 0.012F;
// A gene is transcribed in bursts, so a cell's share of each allele varies around its genotype's:
// as a beta distribution with this concentration. More molecules than kMostMolecules add little.
constexpr float kConcentration = 5;
constexpr std::uint32_t kMostMolecules = 24;
// The weight of a site's guessed frequency, in cells.
constexpr float kGuessWeight = 2;
constexpr float kFirstAmbient = 0.05F;

// More add nothing to clustering but time.
constexpr std::size_t kMostSitesSearched = 20'000;

}  // namespace

const std::array<float, CellSite::kMostCost + 1> kCostChances = [] {
  std::array<float, CellSite::kMostCost + 1> chances{};
  for (std::size_t cost = 0; cost < chances.size(); ++cost)
    chances[cost] = std::pow(10.0F, -static_cast<float>(cost) / CellSite::kCostsPerDecade);
  return chances;
}();

float CellSite::chance(float alt_share) const {
  if (ref + alt == 1) return alt != 0 ? alt_share : 1 - alt_share;
  float product = 1;
  for (int i = 0; i < ref + alt; ++i) {
    const float like = i < alt ? kConcentration * alt_share + static_cast<float>(i)
                               : kConcentration * (1 - alt_share) + static_cast<float>(i - alt);
    product *= like / (kConcentration + static_cast<float>(i));
  }
  return product;
}

float CellSite::read_share(float own_share, float ambient) const {
  return kMoleculeError +
         (1 - 2 * kMoleculeError) * (own_share + ambient * (background - own_share));
}

Pool::Pool(const CellCounts& counts, std::span<const float> guesses)
    : starts_(counts.cells.size() + 1) {
  const auto is_used = [&](const CellCount& count) {
    return guesses[count.site] >= 0 && count.ref + count.alt > 0;
  };
  const auto share = [](const CellCount& count) {
    return static_cast<double>(count.alt) / (count.ref + count.alt);
  };
  std::vector<double> weights(guesses.size(), kGuessWeight);
  std::vector<double> alts(guesses.size());
  for (const CellCount& count : counts.counts) {
    if (!is_used(count)) continue;
    ++starts_[count.cell + 1];
    ++weights[count.site];
    alts[count.site] += share(count);
  }
  for (std::size_t site = 0; site < guesses.size(); ++site) {
    alts[site] += kGuessWeight * std::abs(guesses[site]);
    frequencies_.push_back(static_cast<float>(alts[site] / weights[site]));
    const std::string& contig = counts.sites[site].contig;
    is_autosomal_.push_back(site > 0 && contig == counts.sites[site - 1].contig
                                ? bool{is_autosomal_.back()}
                                : ContigKind(Contig{contig}, false).whole == Chromosome::kAutosome);
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(starts_.back());
  std::vector<std::size_t> next = starts_;
  for (const CellCount& count : counts.counts) {
    if (!is_used(count)) continue;
    const std::uint32_t molecules = std::min(count.ref + count.alt, kMostMolecules);
    const auto alt = static_cast<std::uint8_t>(std::lround(share(count) * molecules));
    entries_[next[count.cell]++] = {
        count.site,
        static_cast<float>((alts[count.site] - share(count)) / (weights[count.site] - 1)),
        static_cast<std::uint8_t>(molecules - alt),
        alt,
        {}};
  }
  set_ambient(kFirstAmbient);
}

void Pool::set_ambient(float share) {
  ambient_ = share;
  for (CellSite& entry : entries_) {
    ByDosage chances;
    for (int g = 0; g < 3; ++g)
      chances[g] = entry.chance(entry.read_share(static_cast<float>(g) / 2, share));
    const float most = std::ranges::max(chances);
    for (int g = 0; g < 3; ++g) {
      const float cost =
          chances[g] == most ? 0 : CellSite::kCostsPerDecade * std::log10(most / chances[g]);
      entry.costs[g] = static_cast<std::uint8_t>(std::min<float>(cost + 0.5F, CellSite::kMostCost));
    }
  }
}

std::vector<std::uint32_t> Pool::choose(std::vector<std::uint32_t> cells, std::size_t most) const {
  std::erase_if(cells, [&](std::uint32_t number) { return cell(number).size() < 2; });
  std::ranges::stable_sort(cells, std::greater(),
                           [&](std::uint32_t number) { return cell(number).size(); });
  const std::size_t had = std::min(cells.size(), 3 * most);
  for (std::size_t i = 0; i < most && had > most; ++i) cells[i] = cells[i * had / most];
  cells.resize(std::min(had, most));
  std::ranges::sort(cells);
  return cells;
}

Pool Pool::part(std::span<const std::uint32_t> cells, std::vector<std::uint32_t>& sites) const {
  // A site is worth the cells that differ from its commoner allele.
  std::vector<std::array<std::uint32_t, 2>> carriers(frequencies_.size());
  for (const std::uint32_t number : cells) {
    for (const CellSite& entry : cell(number))
      ++carriers[entry.site][entry.alt > entry.ref ? 1 : 0];
  }
  const auto worth = [&](std::uint32_t site) { return std::ranges::min(carriers[site]); };
  const bool has_autosomes = std::ranges::count(is_autosomal_, true) > 0;
  sites.clear();
  for (std::uint32_t site = 0; site < carriers.size(); ++site) {
    const bool is_varied = is_whole_ ? worth(site) > 1 : carriers[site][0] + carriers[site][1] > 1;
    if (is_varied && (is_autosomal_[site] || !has_autosomes)) sites.push_back(site);
  }
  if (sites.size() > kMostSitesSearched) {
    std::ranges::stable_sort(sites, std::greater(), worth);
    sites.resize(kMostSitesSearched);
    std::ranges::sort(sites);
  }

  Pool part;
  part.ambient_ = ambient_;
  part.is_whole_ = false;
  std::vector<std::uint32_t> numbers(frequencies_.size(), UINT32_MAX);
  for (const std::uint32_t site : sites) {
    numbers[site] = static_cast<std::uint32_t>(part.frequencies_.size());
    part.frequencies_.push_back(frequencies_[site]);
  }
  part.starts_.push_back(0);
  for (const std::uint32_t number : cells) {
    for (CellSite entry : cell(number)) {
      if ((entry.site = numbers[entry.site]) != UINT32_MAX) part.entries_.push_back(entry);
    }
    part.starts_.push_back(part.entries_.size());
  }
  part.is_autosomal_.assign(sites.size(), true);
  return part;
}

}  // namespace snpdex::detail
