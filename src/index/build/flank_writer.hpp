// Writing the sequence that reads are compared with.
#pragma once

#include <functional>
#include <optional>

#include "genome/reference.hpp"
#include "index/format/stored_seeds.hpp"

namespace snpdex::detail {

/// Only the bases and the low bit of each summary count.
using FlankPage = std::array<FlankWord, kWordsPerPage>;
/// Nothing for a page that is not stored.
using PageSource = std::function<std::optional<FlankPage>(std::uint64_t page)>;

/// Without the low bits of its summaries.
FlankPage reference_page(const Reference& reference, std::uint64_t page);

std::optional<FlankPage> stored_page(const StoredSeeds& stored, std::uint64_t page);

/// Writes the stored ones of some pages, with the sites at these coordinates, which are numbered
/// from `first_site`. Returns a bit for each page that says whether it is stored.
std::uint64_t write_pages(ContainerWriter& out, const PageSource& source, std::uint64_t first_page,
                          unsigned count, std::span<const std::uint64_t> coordinates,
                          std::uint64_t first_site);

/// Writes the flanks of a whole index, and the section that says where each page is.
void write_flanks(ContainerWriter& out, const PageSource& source, const GenomeAxis& axis,
                  std::span<const std::uint64_t> coordinates);

/// A window is read in whole words, and may run a little past the last page.
inline void end_flanks(ContainerWriter& out) {
  out.write(std::string(4 * sizeof(FlankWord), '\0'));
}

}  // namespace snpdex::detail
