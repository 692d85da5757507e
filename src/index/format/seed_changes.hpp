// What updates have changed of a genotyping index since it was last written whole.
#pragma once

#include "index/format/container.hpp"
#include "index/format/flanks.hpp"
#include "index/format/seed_table.hpp"

namespace snpdex::detail {

struct SiteChange {
  std::uint64_t key;
  std::uint32_t old_number;  ///< For a new site: that of the next old one.
  std::uint8_t flags;
  std::uint8_t was_there;
  std::uint16_t is_there;
};

struct GroupChange {
  std::uint32_t number;
  PageGroup group;
};

/// All is checked.
struct SeedChanges {
  SeedChanges(const Container& base, const Container& changes);

  SeedOverlay seeds;                     ///< In order of their hashes.
  std::span<const std::uint64_t> lists;  ///< Their offsets go on from the index's own.
  std::span<const GroupChange> changed_groups;
  FlankChanges flanks;
  // The index's own, with the changes made:
  std::vector<PageGroup> groups;
  std::vector<std::uint64_t> sites;
  std::vector<std::uint8_t> site_flags;
};

}  // namespace snpdex::detail
