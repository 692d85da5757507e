// Whose DNA a sample holds.
//
// Its reads come from a main person and, at a known share, a minor one. Another sample may be
// either of them, a relative of either, or a stranger, and is named only if being one of the two
// fits far better than all the rest.
#pragma once

#include "checks/run.hpp"

namespace snpdex::detail {

struct Part {
  std::size_t sample;
  double support;  ///< In log10, over the likeliest story in which it is neither.
  bool is_minor;
};

/// Among the run and the archive: the minor ones first, and of each kind the surest. `main` is
/// another sample of the main person, whose genotypes then explain part of the reads.
std::vector<Part> find_parts(const Run& run, std::size_t sample, double share,
                             std::optional<std::size_t> main = {});

}  // namespace snpdex::detail
