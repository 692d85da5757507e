// What the filters of snpdex and of other callers say of a record's reads.
#pragma once

#include "base/text.hpp"

namespace snpdex::detail {

/// What a FILTER or an FT leaves of them.
enum class Trust { kFull, kIfCalled, kNone };

/// snpdex's filters are one sample's, and `bcftools merge` gives a record those of all its samples.
/// Depths that fit no genotype are still the sample's, as in a tumour.
inline Trust trust_of(std::string_view filters) {
  Trust trust = Trust::kFull;
  split(filters, ';', [&](std::string_view id) {
    if (id.empty() || id == "PASS" || id == "." || id == "LowGQ" || id == "NoReads" ||
        id == "AlleleBalance" || id == "ReadEnd" || id == "RefCall" || id == "GENOTYPED")
      return;
    trust =
        std::max(trust, id == "Repeat" || id == "Foreign" || id == "OtherAllele" || id == "LowDepth"
                            ? Trust::kIfCalled
                            : Trust::kNone);
  });
  return trust;
}

}  // namespace snpdex::detail
