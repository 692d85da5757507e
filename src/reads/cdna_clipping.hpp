// Cutting off what a single-cell kit adds to the ends of cDNA, as Cell Ranger does.
#pragma once

#include <tuple>

#include "reads/read_stream.hpp"

namespace snpdex::detail {

/// Takes the template-switch oligo off the read's start, and poly-A off its end. An alignment would
/// leave them out too, but takes longer, and cannot trust the bases beside them.
inline void clip_cdna(Read& read) {
  constexpr std::string_view kOligo = "AAGCAGTGGTATCAACGCAGAGTACATGGG";
  constexpr int kMostOligoErrors = 3;
  // An A gains 1 and another base costs this. A tail must gain kLeastTail.
  constexpr int kOtherBaseCost = 4;
  constexpr int kLeastTail = 6;
  if (read.length < kOligo.size()) return;
  int errors = 0;
  for (std::size_t i = 0; i < kOligo.size(); ++i) errors += read.bases[i] != kOligo[i];
  if (errors <= kMostOligoErrors) {
    read.bases += kOligo.size();
    if (read.qualities != nullptr) read.qualities += kOligo.size();
    read.length -= kOligo.size();
  }
  int best = kLeastTail - 1;
  int gain = 0;
  for (std::uint32_t end = read.length; end > 0 && gain >= -kOtherBaseCost; --end) {
    gain += read.bases[end - 1] == 'A' ? 1 : -kOtherBaseCost;
    if (gain > best) std::tie(best, read.length) = std::pair(gain, end - 1);
  }
}

}  // namespace snpdex::detail
