// Finding a record's alleles in the indexes, and holding their IDs and values.
#pragma once

#include <string>
#include <vector>

#include "annotate/plan.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

struct AnnotateCounts {
  struct PerIndex {
    std::uint64_t on_known_contig = 0;
    std::uint64_t matched = 0;
  };
  std::uint64_t records = 0;
  std::uint64_t matched = 0;
  std::uint64_t written = 0;
  std::uint64_t ref_mismatches = 0;  ///< Indels that could not be left-aligned for that reason.
  /// Indels of a table, of which either allele may be REF: known in one order, and in both.
  std::uint64_t in_one_order = 0;
  std::uint64_t in_both_orders = 0;
  std::optional<std::size_t> not_a_number;  ///< A field whose text a filter met.
  std::vector<PerIndex> indexes;

  void add(const AnnotateCounts& other);
};

/// One for each thread and input file.
class AlleleFinder {
 public:
  /// With `plink_codes`, contig 23 may be X, and so on.
  AlleleFinder(const AnnotationPlan& plan, const VcfHeader& header, const std::string& input,
               std::vector<BuildConflicts> conflicts, bool plink_codes);

  /// Returns whether any index has one of the alleles. The rest is about this record.
  bool find(const VcfRecord& record, bool is_block);
  /// Counts the record, and returns whether the filters keep it.
  bool keep();

  /// The record's own, and then those of the matches.
  const std::string& ids() const { return ids_; }
  bool has_value(std::size_t field) const;
  /// As in INFO, after the '='.
  void append_values(std::size_t field, std::string& out) const;
  /// For the commonest record, which has one ALT and needs no more than a look-up in one index:
  /// counts it and returns true, after passing its match, if any, to `write`. That may decline it.
  template <class Write>
  bool find_directly(const VcfRecord& record, Write&& write) {
    const std::optional<bool> known = look_up_directly(record);
    if (!known || (*known && !write(direct_match_))) return false;
    ++counts_.records, ++counts_.written, ++counts_.indexes[0].on_known_contig;
    counts_.matched += *known;
    counts_.indexes[0].matched += *known;
    return true;
  }

  const std::string& input() const { return input_; }
  /// Says that records come in runs of one shard.
  void expect_runs(bool expected) { expects_runs_ = expected; }
  AnnotateCounts& counts() { return counts_; }

 private:
  struct ContigNumbers {
    std::vector<std::optional<std::uint32_t>> in_index;
    std::optional<std::uint32_t> in_reference;
  };

  const ContigNumbers& resolve(std::string_view name);
  std::optional<bool> look_up_directly(const VcfRecord& record);
  bool find_alt(const VcfRecord& record, std::size_t alt);
  void find_site_ids(const VcfRecord& record);
  void find_equivalents(std::size_t index, std::uint32_t contig, std::uint32_t in_reference,
                        std::size_t alt);
  void take(std::size_t index, std::uint32_t contig, const Allele& allele, std::size_t alt);
  void take_ids(std::size_t index, const RecordCursor& found);
  bool passes();
  const std::string& value(std::size_t field, std::size_t alt) const {
    return values_[alt * plan_.fields.size() + field];
  }

  const AnnotationPlan& plan_;
  const VcfHeader& header_;
  const std::string& input_;
  std::vector<BuildConflicts> conflicts_;
  bool plink_codes_;
  AnnotateCounts counts_;
  StringMap<ContigNumbers> contigs_;
  const std::pair<const std::string, ContigNumbers>* contig_ = nullptr;

  bool is_direct_;  // one index, no filter, and only fields that are written as they are stored
  Trail trail_;
  RecordCursor direct_match_;
  bool expects_runs_ = false;

  // The record in hand.
  std::size_t alts_ = 0;
  bool known_ = false;
  std::vector<char> can_match_;   // by ALT
  std::vector<char> matched_in_;  // by index
  std::vector<std::string> values_;
  std::string ids_;
  std::string scratch_;
  Allele allele_;
};

}  // namespace snpdex::detail
