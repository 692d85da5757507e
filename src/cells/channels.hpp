// The counts of several channels of one pool, as one.
#pragma once

#include "cells/cell_counts.hpp"

namespace snpdex::detail {

/// With several folders, each cell's name starts with the part of its folder's path that tells
/// them apart, and an underscore.
CellCounts read_channels(const std::vector<std::string>& folders);

}  // namespace snpdex::detail
