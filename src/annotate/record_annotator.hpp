// Splicing IDs and values into one VCF line. All its other bytes stay as they are.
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
  std::vector<PerIndex> indexes;

  void add(const AnnotateCounts& other);
};

/// One for each thread and input file.
class RecordAnnotator {
 public:
  RecordAnnotator(const AnnotationPlan& plan, const VcfHeader& header, const std::string& input,
                  std::vector<BuildConflicts> conflicts);

  /// Appends the line, unless it is filtered out.
  void annotate(const VcfRecord& record, std::string_view ending, std::string& out);
  const AnnotateCounts& counts() const { return counts_; }

 private:
  struct ContigNumbers {
    std::vector<std::optional<std::uint32_t>> in_index;
    std::optional<std::uint32_t> in_reference;
  };

  const ContigNumbers& resolve(std::string_view name);
  bool find_alt(const VcfRecord& record, std::size_t alt, const ContigNumbers& contig);
  void find_site_ids(const VcfRecord& record, const ContigNumbers& contig);
  void find_equivalents(std::size_t index, std::uint32_t contig, std::uint32_t in_reference,
                        std::size_t alt);
  void take(std::size_t index, std::uint32_t contig, const Allele& allele, std::size_t alt);
  bool passes(const VcfRecord& record) const;
  bool has_value(std::size_t field) const;
  void append_field(std::size_t field, std::string& out) const;
  void append_info(const VcfRecord& record, std::string& out);
  const std::string& value(std::size_t field, std::size_t alt) const {
    return values_[alt * plan_.fields.size() + field];
  }

  const AnnotationPlan& plan_;
  const VcfHeader& header_;
  const std::string& input_;
  std::vector<BuildConflicts> conflicts_;
  AnnotateCounts counts_;
  StringMap<ContigNumbers> contigs_;
  const std::pair<const std::string, ContigNumbers>* last_contig_ = nullptr;

  // The record in hand.
  std::size_t alts_ = 0;
  bool has_existing_ = false;
  std::vector<char> is_sequence_;
  std::vector<char> matched_in_;  // by index
  std::vector<char> written_;     // by field
  std::vector<std::string> values_;
  std::vector<std::uint64_t> tokens_;
  std::string ids_;
  std::string scratch_;
  Allele allele_;
};

}  // namespace snpdex::detail
