#include "index/format/seed_changes.hpp"

#include "index/format/metadata.hpp"

namespace snpdex::detail {

SeedChanges::SeedChanges(const Container& base, const Container& changes)
    : seeds(changes.array<SeedChange>(section::kChangedSeeds)),
      lists(changes.array<std::uint64_t>(section::kSeedLists)),
      changed_groups(changes.array<GroupChange>(section::kChangedGroups)) {
  const auto old_groups = base.array<PageGroup>(section::kFlankPages);
  groups.assign(old_groups.begin(), old_groups.end());
  for (const auto& [number, group] : changed_groups) {
    if (number >= groups.size()) fail_damaged(base.name(), "a changed flank is out of range");
    groups[number] = group;
  }
  const auto old_sites = base.array<std::uint64_t>(section::kSites);
  const auto old_flags = base.array<std::uint8_t>(section::kSiteFlags);
  const auto site_changes = changes.array<SiteChange>(section::kChangedSites);
  flanks = {
      changes.array<FlankWord>(section::kFlanks), static_cast<std::uint32_t>(old_sites.size()), {}};
  sites.reserve(old_sites.size() + site_changes.size());
  site_flags.reserve(sites.capacity());
  std::size_t taken = 0;
  const auto take_to = [&](std::size_t end) {
    if (end < taken || end > std::min(old_sites.size(), old_flags.size()))
      fail_damaged(base.name(), "a changed site is out of range");
    sites.insert(sites.end(), old_sites.data() + taken, old_sites.data() + end);
    site_flags.insert(site_flags.end(), old_flags.data() + taken, old_flags.data() + end);
    taken = end;
  };
  for (const SiteChange& change : site_changes) {
    take_to(change.old_number);
    taken += change.was_there != 0 ? 1 : 0;
    if (change.is_there != 0) {
      sites.push_back(change.key);
      site_flags.push_back(change.flags);
    }
    if (!flanks.shifts.empty() && flanks.shifts.back().first == taken) flanks.shifts.pop_back();
    flanks.shifts.emplace_back(taken, sites.size() - taken);
  }
  take_to(old_sites.size());
  base.release(bytes_of(old_sites));
}

}  // namespace snpdex::detail
