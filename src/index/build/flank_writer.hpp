// Writing the sequence that reads are compared with.
#pragma once

#include "index/build/seed_builder.hpp"
#include "index/format/container.hpp"

namespace snpdex::detail {

void write_flanks(ContainerWriter& out, const Reference& reference, const PanelSeeds& seeds,
                  std::span<const std::uint64_t> sites);

}  // namespace snpdex::detail
