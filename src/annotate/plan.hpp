// Which fields go from which index into the output, under what names, and what its header says.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "index/format/index_file.hpp"

namespace snpdex::detail {

/// What happens to a field that a record has already.
enum class Existing { kReplace, kKeep, kDrop, kError };
enum class Selection { kAll, kKnown, kNovel };

struct AnnotateOptions {
  std::vector<std::string> indexes;
  std::string reference;
  std::vector<std::string> fields;      ///< [NEW:=][N:]NAME; empty for all.
  std::vector<std::string> conditions;  ///< Such as AF<0.01.
  Existing existing = Existing::kReplace;
  Selection selection = Selection::kAll;
  bool add_ids = true;
  bool lenient = false;  ///< Pass on values whose count does not fit their declaration.
  int threads = 1;
};

struct OutputField {
  enum class Shape {
    kFlag,
    kPerAlt,
    kPerAllele,
    kList,  ///< An allele's value may itself have commas.
  };
  std::size_t index;
  std::size_t field;
  Shape shape;
  FieldDefinition definition;  ///< As it is written.
};

/// A test of one allele's value. An unknown value is 0 for a number and empty for text.
struct Condition {
  enum class Test { kLess, kAtMost, kGreater, kAtLeast, kEqual, kUnequal, kContains };
  std::size_t output;
  Test test;
  std::string text;
  std::optional<double> number;

  bool holds(std::string_view value) const;
};

class AnnotationPlan {
 public:
  explicit AnnotationPlan(AnnotateOptions options);

  /// Throws if the input is for another genome build than an index or the reference.
  /// Returns what must still be checked record by record.
  std::vector<BuildConflicts> check_builds(const std::vector<Contig>& contigs,
                                           const std::string& input) const;
  /// The input's header with the new fields declared. Adds to `warnings`.
  std::string header_text(const VcfHeader& header, const std::string& input, bool for_bcf,
                          std::vector<std::string>& warnings) const;

  AnnotateOptions options;
  std::vector<std::unique_ptr<IndexFile>> indexes;
  std::unique_ptr<Reference> reference;
  std::vector<OutputField> fields;
  StringMap<std::size_t> field_by_name;
  std::vector<Condition> conditions;

 private:
  void add_field(std::size_t index, std::size_t field, std::string_view name);
  void add_fields(std::string_view choice);
  Condition parse_condition(std::string_view text) const;
};

}  // namespace snpdex::detail
