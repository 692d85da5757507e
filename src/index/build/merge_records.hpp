// Making one record of those that a shard has for one allele.
#pragma once

#include "index/build/ingest.hpp"

namespace snpdex::detail {

/// Alleles that the sources list twice with different values, and no policy chose.
struct Disagreements {
  std::uint64_t count = 0;
  std::string first;                ///< As in "CNT at 1:10".
  std::vector<std::size_t> joined;  ///< Fields that now hold several values between bars.
};

/// Sorts the records. IDs add up, and a record from an index only fills the values that new ones
/// lack.
std::vector<VariantRecord> merge_records(std::vector<PendingRecord> records,
                                         const std::string& contig,
                                         const std::vector<StoredField>& fields, Duplicates policy,
                                         Disagreements& found);

}  // namespace snpdex::detail
