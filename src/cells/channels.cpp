#include "cells/channels.hpp"

#include <filesystem>
#include <map>
#include <set>

#include "base/text.hpp"
#include "genome/contigs.hpp"

namespace snpdex::detail {
namespace {

/// The last part of the paths in which all differ, or else their numbers.
std::vector<std::string> channel_names(const std::vector<std::string>& folders) {
  std::vector<std::filesystem::path> paths;
  for (const std::string& folder : folders) {
    const std::filesystem::path path = std::filesystem::weakly_canonical(folder);
    if (std::ranges::count(paths, path) > 0) throw UsageError(folder + " is given twice");
    paths.push_back(path);
  }
  std::vector<std::string> names(folders.size());
  while (std::ranges::all_of(paths, [](const auto& path) { return path.has_filename(); })) {
    for (std::size_t i = 0; i < paths.size(); ++i)
      names[i] = std::exchange(paths[i], paths[i].parent_path()).filename();
    if (std::set(names.begin(), names.end()).size() == names.size()) return names;
  }
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = concat(i + 1);
  return names;
}

}  // namespace

CellCounts read_channels(const std::vector<std::string>& folders) {
  if (folders.size() == 1) return read_cell_counts(folders[0]);
  const std::vector<std::string> names = channel_names(folders);
  CellCounts all;
  ContigSet contigs;
  std::map<std::tuple<std::uint32_t, std::uint64_t, std::string, std::string>, std::uint32_t>
      numbers;  // as first seen
  for (std::size_t channel = 0; channel < folders.size(); ++channel) {
    const CellCounts own = read_cell_counts(folders[channel]);
    const std::size_t before = numbers.size();
    std::vector<std::uint32_t> sites;
    for (const CountedSite& site : own.sites) {
      const auto known = contigs.find(site.contig);
      sites.push_back(numbers
                          .try_emplace({known ? *known : contigs.add({site.contig}), site.position,
                                        site.ref, site.alt},
                                       numbers.size())
                          .first->second);
    }
    // Two channels' expressed sites overlap widely, and those of two builds only by chance.
    constexpr std::size_t kSharedOneIn = 20;
    if (const std::size_t shared = before + own.sites.size() - numbers.size();
        kSharedOneIn * shared < std::min(before, own.sites.size()))
      fail(
          folders[channel], ": has only ", with_commas(shared),
          " sites in common with the folders before it. Is it from another genome build or panel?");
    for (const CellCount& count : own.counts)
      all.counts.push_back({sites[count.site],
                            static_cast<std::uint32_t>(all.cells.size() + count.cell), count.ref,
                            count.alt, count.other});
    for (const std::string& cell : own.cells)
      all.cells.push_back(concat(names[channel], '_', cell));
    if (all.contig_lines.empty()) all.contig_lines = own.contig_lines;
  }
  std::vector<std::uint32_t> places(numbers.size());
  for (const auto& [site, number] : numbers) {
    places[number] = static_cast<std::uint32_t>(all.sites.size());
    all.sites.push_back(
        {contigs[std::get<0>(site)].name, std::get<1>(site), std::get<2>(site), std::get<3>(site)});
  }
  for (CellCount& count : all.counts) count.site = places[count.site];
  std::ranges::stable_sort(all.counts, {}, &CellCount::site);
  return all;
}

}  // namespace snpdex::detail
