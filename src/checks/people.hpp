// Which samples of a run are one person, and which of them have the wrong label.
#pragma once

#include <map>

#include "checks/run.hpp"

namespace snpdex::detail {

struct People {
  explicit People(const Run& run);

  /// By sample: a mixture or a negative control, whose matches say nothing of who is who.
  std::vector<bool> is_apart;
  /// Mixtures that show only in that they match two strangers, and those two.
  std::map<std::size_t, SamplePair> bridges;
  SampleNumbers groups;  ///< As from join_groups.
};

/// `suspects` have the wrong sex.
std::vector<Finding> find_swaps(const Run& run, const People& people,
                                const std::vector<bool>& suspects);

/// Samples of one person that nobody has said to be so, and of which none is `blamed` already.
std::vector<Finding> find_matches(const Run& run, const People& people,
                                  const std::vector<bool>& blamed);

}  // namespace snpdex::detail
