// Sizes past which input is refused, so that a wrong file cannot use up the memory.
#pragma once

#include <cstddef>

namespace snpdex::detail {

/// Several times the longest Nanopore read reported (4 Mb).
inline constexpr std::size_t kMaxReadLength = std::size_t{16} << 20;
inline constexpr std::size_t kMaxNameLength = std::size_t{1} << 20;
/// A VCF line with a million samples at 60 bytes each fits.
inline constexpr std::size_t kMaxLineLength = std::size_t{64} << 20;
/// Of a row or a header. A .ped file of two million SNPs fits.
inline constexpr std::size_t kMaxColumns = std::size_t{1} << 22;
/// Of one FORMAT field in one record, with every sample padded to the longest.
inline constexpr std::size_t kMaxFieldValues = std::size_t{1} << 27;
/// Two million ##contig lines fit.
inline constexpr std::size_t kMaxHeaderLength = std::size_t{128} << 20;
/// Octoploid crops are the highest in common use.
inline constexpr int kMaxPloidy = 16;
inline constexpr int kMaxThreads = 1024;

/// Fuzzers get small buffers, so that their short inputs cross the ends of blocks.
constexpr std::size_t buffer_size(std::size_t kibibytes) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  return kibibytes;
#else
  return kibibytes << 10;
#endif
}

}  // namespace snpdex::detail
