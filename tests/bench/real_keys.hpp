// Distinct keys from real sequence, for the table benchmarks.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace snpdex::bench {

enum class KeyKind { kKmers, kPositions };

/// Up to `count` keys in random order: the first distinct canonical 31-mers of the files, or the
/// first positions as pack_snp keys with their REF base and its transition, a dense, regular set.
std::vector<std::uint64_t> real_keys(const std::vector<std::string>& fasta, KeyKind kind,
                                     std::size_t count);

/// Keys like the given ones, but none of them: each with one base changed.
std::vector<std::uint64_t> absent_keys(const std::vector<std::uint64_t>& keys, KeyKind kind,
                                       std::size_t count);

}  // namespace snpdex::bench
