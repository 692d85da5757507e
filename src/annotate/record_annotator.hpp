// Splicing IDs and values into one VCF line. All its other bytes stay as they are.
#pragma once

#include "annotate/allele_finder.hpp"

namespace snpdex::detail {

/// One for each thread and input file.
class RecordAnnotator {
 public:
  RecordAnnotator(const AnnotationPlan& plan, const VcfHeader& header, AlleleFinder& finder)
      : plan_(plan), header_(header), finder_(finder) {}

  /// Appends the line, unless it is filtered out. Appends nothing if it throws MalformedLine.
  void annotate(const VcfRecord& record, std::string_view ending, std::string& out);

 private:
  struct KnownKey {
    std::string key;
    const FieldDefinition* declared;
    bool is_added;
    int most_points;  // in a bare number that needs no more checks; negative if all values do
  };

  bool has_only_known_numbers(const VcfRecord& record) const;

  bool check_info_column(const VcfRecord& record);
  bool append_directly(const VcfRecord& record, const RecordCursor& found, const char* end,
                       std::string& out) const;
  void append_field(std::size_t field, std::string& out) const;
  void append_info(const VcfRecord& record, std::string& out);

  const AnnotationPlan& plan_;
  const VcfHeader& header_;
  AlleleFinder& finder_;
  std::vector<KnownKey> keys_;  // the last record's, which the next mostly has in the same order
  bool has_existing_ = false;
  std::vector<char> written_;  // by field
};

}  // namespace snpdex::detail
