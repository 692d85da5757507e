// Sorting the files that a user names into lanes.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "snpdex/genotype.hpp"

namespace snpdex::detail {

/// Throws for a missing file now, since a mistyped last lane should not cost the time of the rest.
void check_lanes(const std::vector<ReadFiles>& lanes);

/// Drops files that are named twice, and joins lone files that hold each other's mates.
std::vector<ReadFiles> arrange_lanes(const std::vector<ReadFiles>& lanes, const Warn& warn);

/// Whether two files start with the two reads of one fragment.
bool hold_mates(const std::string& first, const std::string& second);

struct LaneStart {
  std::string path;
  std::string title;  ///< Of the first read.
};

/// Pipes cannot be looked at beforehand, so their mates are noticed only as they are read.
/// Adds `lane` to `earlier`.
void warn_of_lone_mates(LaneStart lane, std::vector<LaneStart>& earlier, const Warn& warn);

}  // namespace snpdex::detail
