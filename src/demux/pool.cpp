#include "demux/pool.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

// What clustering looks at: enough for a donor with a hundredth of the cells, and quick.
constexpr std::size_t kCellsPerDonor = 500;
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

Pool Pool::informative_part(int donors, std::vector<std::uint32_t>& sites,
                            std::vector<std::uint32_t>& cells) const {
  // A site is worth the cells that differ from its commoner allele.
  std::vector<std::array<std::uint32_t, 2>> carriers(frequencies_.size());
  for (const CellSite& entry : entries_) ++carriers[entry.site][entry.alt > entry.ref ? 1 : 0];
  const auto best = [](std::vector<std::uint32_t>& chosen, std::size_t count, std::size_t most,
                       auto&& worth) {
    chosen.clear();
    for (std::uint32_t i = 0; i < count; ++i) {
      if (worth(i) > 1) chosen.push_back(i);
    }
    std::stable_sort(chosen.begin(), chosen.end(),
                     [&](auto a, auto b) { return worth(a) > worth(b); });
    chosen.resize(std::min(chosen.size(), most));
    std::sort(chosen.begin(), chosen.end());
  };
  best(sites, carriers.size(), kMostSitesSearched,
       [&](std::uint32_t site) { return std::ranges::min(carriers[site]); });
  // Not the cells with the most molecules, which are often doublets or of one type.
  const std::size_t wanted = kCellsPerDonor * donors;
  best(cells, this->cells(), 3 * wanted, [&](std::uint32_t number) { return cell(number).size(); });
  if (const std::size_t had = cells.size(); had > wanted) {
    for (std::size_t i = 0; i < wanted; ++i) cells[i] = cells[i * had / wanted];
    cells.resize(wanted);
  }

  Pool part;
  part.ambient_ = ambient_;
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
  return part;
}

}  // namespace snpdex::detail
