#include "cells/umi_table.hpp"

#include <bit>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/parameters.hpp"
#include "base/pipeline.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kLeastUnjoined = 4096;

auto umi_key(const UmiReads& entry) {
  return std::pair(std::uint64_t{entry.site} << 32 | entry.cell,
                   std::uint64_t{entry.umi} << 8 | entry.base);
}

struct Molecule {
  std::uint32_t umi;
  std::uint32_t reads;
  std::array<std::uint32_t, 4> quality_sums;
};

/// Joins each UMI to a commoner one that differs in one base, as Cell Ranger does. Two true UMIs of
/// one cell at one site are that alike once in 400,000 pairs.
void join_close_umis(std::vector<Molecule>& molecules) {
  // They are in order of UMI, which among many allows a search for each neighbour.
  constexpr std::size_t kFew = 256;
  std::vector<std::size_t> into(molecules.size());
  for (std::size_t i = 0; i < molecules.size(); ++i) {
    into[i] = i;
    const auto offer = [&](std::size_t j) {
      if (std::pair(molecules[j].reads, j) > std::pair(molecules[into[i]].reads, into[i]))
        into[i] = j;
    };
    for (std::size_t j = 0; molecules.size() <= kFew && j < molecules.size(); ++j) {
      const std::uint32_t differ = molecules[i].umi ^ molecules[j].umi;
      if (std::popcount((differ | differ >> 1) & 0x55555555) == 1) offer(j);
    }
    for (unsigned change = 0; molecules.size() > kFew && change < 48; ++change) {
      const std::uint32_t umi = molecules[i].umi ^ (change % 3 + 1) << change / 3 * 2;
      const auto found = std::ranges::lower_bound(molecules, umi, {}, &Molecule::umi);
      if (found != molecules.end() && found->umi == umi) offer(found - molecules.begin());
    }
  }
  for (std::size_t i = 0; i < molecules.size(); ++i) {
    std::size_t root = i;
    while (into[root] != root) root = into[root];
    for (unsigned base = 0; root != i && base < 4; ++base)
      molecules[root].quality_sums[base] += std::exchange(molecules[i].quality_sums[base], 0);
  }
}

void count_molecules(std::span<const UmiReads> entries, std::vector<Molecule>& molecules,
                     BaseMolecules& out) {
  molecules.clear();
  for (const UmiReads& entry : entries) {
    if (entry.base >= UmiReads::kNoUmi) continue;
    if (molecules.empty() || molecules.back().umi != entry.umi)
      molecules.push_back({entry.umi, 0, {}});
    molecules.back().reads += entry.reads;
    molecules.back().quality_sums[entry.base] += entry.quality_sum;
  }
  if (molecules.size() > 1) join_close_umis(molecules);
  for (Molecule& molecule : molecules) {
    std::array<std::uint32_t, 4>& sums = molecule.quality_sums;
    const auto base = std::max_element(sums.begin(), sums.end()) - sums.begin();
    const std::uint32_t best = std::exchange(sums[base], 0);
    out.molecules[base] += best >= std::ranges::max(sums) + kMinQuality ? 1 : 0;
  }
}

}  // namespace

void UmiTable::Shard::join() {
  const auto before = [](const UmiReads& a, const UmiReads& b) { return umi_key(a) < umi_key(b); };
  const auto middle = entries.begin() + static_cast<std::ptrdiff_t>(joined);
  std::sort(middle, entries.end(), before);
  std::inplace_merge(entries.begin(), middle, entries.end(), before);
  joined = 0;
  for (const UmiReads& entry : entries) {
    UmiReads* const last = joined > 0 ? &entries[joined - 1] : nullptr;
    // A full entry is followed by another, so that no read is lost and order cannot matter.
    if (last == nullptr || umi_key(*last) != umi_key(entry) ||
        last->reads + entry.reads > UINT8_MAX) {
      entries[joined++] = entry;
    } else {
      last->reads += entry.reads;
      last->quality_sum += entry.quality_sum;
    }
  }
  entries.resize(joined);
}

void UmiTable::add(std::span<const UmiReads> reads) {
  std::array<std::uint32_t, kShards + 1> ends{};
  for (const UmiReads& each : reads) ++ends[each.cell % kShards + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<UmiReads> sorted(reads.size());
  for (const UmiReads& each : reads) sorted[ends[each.cell % kShards]++] = each;
  for (std::size_t number = 0, begin = 0; number < kShards; begin = ends[number++]) {
    if (begin == ends[number]) continue;
    Shard& shard = shards_[number];
    const std::lock_guard lock(shard.mutex);
    const std::size_t more = ends[number] - begin;
    if (shard.entries.size() + more > shard.entries.capacity()) {
      shard.join();
      const std::size_t room = shard.joined + shard.joined / 2 + more + kLeastUnjoined;
      shard.entries.reserve(room);
    }
    shard.entries.insert(shard.entries.end(), &sorted[begin], &sorted[begin] + more);
  }
}

std::vector<BaseMolecules> UmiTable::finish(bool has_umis, int threads) {
  std::vector<BaseMolecules> all;
  const auto count = [&](std::size_t number, std::vector<BaseMolecules>& out) {
    out.clear();
    shards_[number].join();
    const std::vector<UmiReads> entries = std::exchange(shards_[number].entries, {});
    std::vector<Molecule> molecules;
    for (auto run = entries.begin(); run != entries.end();) {
      const auto end = std::find_if(run, entries.end(), [&](const UmiReads& entry) {
        return umi_key(entry).first != umi_key(*run).first;
      });
      BaseMolecules& counts = out.emplace_back(BaseMolecules{run->site, run->cell, {}});
      if (has_umis) count_molecules({run, end}, molecules, counts);
      for (; run != end; ++run)
        counts.molecules[run->base % UmiReads::kNoUmi] += has_umis ? 0 : run->reads;
    }
  };
  parallel_in_order<std::vector<BaseMolecules>>(threads, kShards, count,
                                                [&](const std::vector<BaseMolecules>& some) {
                                                  all.insert(all.end(), some.begin(), some.end());
                                                });
  std::sort(all.begin(), all.end(), [](const BaseMolecules& a, const BaseMolecules& b) {
    return std::tie(a.site, a.cell) < std::tie(b.site, b.cell);
  });
  return all;
}

}  // namespace snpdex::detail
