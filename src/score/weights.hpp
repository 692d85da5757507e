// Scoring files of the PGS Catalog, and plain tables of weights.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/containers.hpp"
#include "base/context.hpp"
#include "genome/contigs.hpp"

namespace snpdex::detail {

/// What became of a row of weights.
enum class RowFate : std::uint8_t {
  kNotFound,
  kOtherAlleles,
  kAmbiguousStrand,
  kNotInReferenceCohort,
  kNoPosition,
  kNoWeight,
  kNotAVariant,
  kRepeated,
  kMatched,
  kFlipped,
  kAssumedRef,
};
inline bool is_used(RowFate fate) { return fate >= RowFate::kMatched; }
std::string_view fate_word(RowFate fate);

/// Gives each text a number, in order from 0.
class TextNumbers {
 public:
  std::uint32_t add(std::string_view text);
  std::optional<std::uint32_t> find(std::string_view text) const;
  const std::string& operator[](std::size_t number) const { return *texts_[number]; }

 private:
  StringMap<std::uint32_t> numbers_;
  std::vector<const std::string*> texts_;
};

struct WeightRow {
  static constexpr int kPositionBits = 36;

  std::uint64_t locus = 0;   ///< The contig's number, and then the position. 0 if it has none.
  std::uint64_t id = 0;      ///< Where it starts in Weights::ids.
  std::uint64_t values = 0;  ///< Where its weights start in Weights::values.
  std::uint32_t file = 0;
  std::uint32_t line = 0;
  std::uint32_t effect = 0;  ///< Numbers in Weights::alleles. The other is 0 if not given.
  std::uint32_t other = 0;
  float frequency = -1;  ///< Of the effect allele.
  /// If not, it has a value for each of 0, 1 and 2 copies, in place of one for each copy.
  bool is_additive = true;
  RowFate fate = RowFate::kNotFound;  ///< Any other is final.

  std::uint32_t contig() const { return locus >> kPositionBits; }
  std::uint64_t position() const { return locus & ((std::uint64_t{1} << kPositionBits) - 1); }
  static std::uint64_t locus_of(std::uint64_t contig, std::uint64_t position) {
    return contig << kPositionBits | position;
  }
};

/// A file, or one of the scores that it lists in turn.
struct WeightFile {
  std::string name;
  std::string build;   ///< As from named_build.
  bool by_id = false;  ///< It has no positions.
  std::size_t first_score = 0;
  std::size_t scores = 0;
};

struct Weights {
  /// `columns` as for find_layout.
  Weights(const std::vector<std::string>& paths, const std::vector<std::string>& columns);

  std::string_view id(const WeightRow& row) const { return &ids[row.id]; }
  /// In one of its file's scores, counted from 0. None if it is no part of that one.
  std::span<const double> values_of(const WeightRow& row, std::size_t score) const;

  std::vector<WeightFile> files;
  std::vector<std::string> scores;
  std::vector<WeightRow> rows;
  std::vector<double> values;  ///< NaN for an empty cell.
  std::string ids;             ///< Each ends with a zero.
  ContigSet contigs;           ///< By their canonical names. The first is none.
  std::vector<Message> warnings;
  TextNumbers alleles;
  /// The rows that can match: by locus, and those without one by ID.
  std::vector<std::pair<std::uint64_t, std::uint32_t>> by_locus;
  StringMap<std::vector<std::uint32_t>> by_id;

 private:
  void index_rows();
};

}  // namespace snpdex::detail
