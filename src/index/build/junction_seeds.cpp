#include "index/build/junction_seeds.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kOverhang = kSeedLength - 1;
using ExonPath = std::vector<std::uint64_t>;  // coordinates

/// Adds each way of going on from a coordinate until a path has kOverhang bases.
void walk_exons(const Junctions& junctions, std::uint64_t next, bool leftwards, ExonPath path,
                std::vector<ExonPath>& out) {
  while (true) {
    path.push_back(next);
    if (path.size() == kOverhang) return out.push_back(std::move(path));
    const std::uint64_t cut = leftwards ? next-- : ++next;
    for (const Junction& junction : junctions.within({cut, cut + 1}, leftwards)) {
      if (out.size() < kMaxSplicePaths)
        walk_exons(junctions, next + junction.jump, leftwards, path, out);
    }
  }
}

}  // namespace

void for_each_junction_seed(const Reference& reference, const Junctions& junctions,
                            const AltSeeds& panel, Stretch intron,
                            const std::function<void(const Occurrence&)>& visit) {
  std::vector<ExonPath> lefts;
  std::vector<ExonPath> rights;
  walk_exons(junctions, intron.begin - 1, true, {}, lefts);
  walk_exons(junctions, intron.end, false, {}, rights);
  for (const ExonPath& left : lefts) {
    for (const ExonPath& right : rights) {
      ExonPath path(left.rbegin(), left.rend());
      path.insert(path.end(), right.begin(), right.end());
      // The path as a small genome of its own, which starts where AltSeeds can look behind it.
      constexpr std::uint64_t kStart = 64;
      struct {
        std::array<BaseWord, 3> words{
            {{0, 0, UINT64_MAX}, {0, 0, ~low_bits(2 * kOverhang)}, {0, 0, UINT64_MAX}}};
        BaseWord take(std::uint64_t at) const {
          return bases_from(words[at / 64], words[at / 64 + 1], at % 64);
        }
      } spliced;
      BaseWord& bases = spliced.words[1];
      std::vector<std::uint64_t> sites;
      std::vector<std::uint64_t> coordinates;
      auto site = std::ranges::lower_bound(panel.coordinates, path[0]);
      for (std::size_t i = 0; i < path.size(); ++i) {
        const BaseWord base = reference.take(path[i]);
        bases = {bases.high | (base.high & 1) << i, bases.low | (base.low & 1) << i,
                 bases.unknown | (base.unknown & 1) << i};
        while (site != panel.coordinates.end() && *site < path[i]) ++site;
        if (site == panel.coordinates.end() || *site != path[i]) continue;
        sites.push_back(panel.sites[site - panel.coordinates.begin()]);
        coordinates.push_back(kStart + i);
      }
      const auto relocate = [&](const Occurrence& seed) {
        const std::size_t length = seed.is_short() ? kShortSeedLength : kSeedLength;
        const std::size_t first = seed.coordinate() - kStart;
        if (first >= kOverhang || first + length <= kOverhang) return;
        visit(
            {seed.hash(), seed_locus(path[first + length / 2] - length / 2, seed.reverse()), true});
      };
      for_each_seed(bases, spliced.words[2], kStart, UINT64_MAX, true, relocate);
      if (panel.with_short_seeds)
        for_each_short_seed(bases, spliced.words[2], kStart, UINT64_MAX, true, relocate);
      const AltSeeds alts{sites, coordinates, panel.with_short_seeds};
      for (std::size_t i = 0; i < sites.size(); ++i) alts.for_each(spliced, i, relocate);
    }
  }
}

}  // namespace snpdex::detail
