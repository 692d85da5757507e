// Which fields go from which index into the output, under what names, and what its header says.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "annotate/filter.hpp"
#include "base/context.hpp"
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
  std::vector<std::string> columns;     ///< Of a table, as in "pos=BP".
  Existing existing = Existing::kReplace;
  Selection selection = Selection::kAll;
  bool add_ids = true;
  bool shortcuts = true;  ///< Off: every record takes the general path, in the file's order.
  bool write_index = false;
  bool lenient = false;  ///< Pass on records that cannot be read.
  int threads = 1;
};

struct OutputField {
  enum class Shape {
    kFlag,
    kPerAlt,
    kPerAllele,
    kTextList,    ///< An allele's value may itself have commas.
    kNumberList,  ///< The same, for numbers.
  };
  static constexpr std::size_t kIds = SIZE_MAX;  ///< As `field`: the source's IDs.

  std::size_t index;
  std::size_t field;
  Shape shape;
  FieldDefinition definition;  ///< As it is written.
  const StoredField* stored;
  std::string prefix;  ///< As in ";AF=".
};

class AnnotationPlan {
 public:
  explicit AnnotationPlan(AnnotateOptions options);

  /// What must be checked at each contig that a record uses: the input against each index and the
  /// reference, and those against each other.
  std::vector<BuildConflicts> check_builds(const std::vector<Contig>& contigs,
                                           const std::string& input) const;
  /// The input's header with the new fields declared. Adds to `warnings`.
  std::string header_text(const VcfHeader& header, const std::string& input, bool for_bcf,
                          std::vector<Message>& warnings) const;

  AnnotateOptions options;
  std::vector<std::unique_ptr<IndexFile>> indexes;
  std::unique_ptr<Reference> reference;
  std::vector<OutputField> fields;
  StringMap<std::size_t> field_by_name;
  AlleleFilter filter;

 private:
  void add_field(std::size_t index, std::size_t field, std::string_view name);
  void add_fields(std::string_view choice);

  std::vector<BuildConflicts> own_conflicts_;
};

}  // namespace snpdex::detail
