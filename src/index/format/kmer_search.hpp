// Which sites a short sequence covers.
#pragma once

#include <string_view>
#include <vector>

#include "index/format/index_file.hpp"

namespace snpdex::detail {

inline constexpr std::size_t kMinQueryLength = 16;

/// The numbers of the sites under every exact occurrence, on either strand, with any known alleles.
/// A few look-ups find them if the sequence holds a seed that lists all its loci; otherwise
/// every site is tried.
std::vector<std::uint32_t> find_sites(const IndexFile& index, std::string_view bases);

}  // namespace snpdex::detail
