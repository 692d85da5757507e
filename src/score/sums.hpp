// Adding up weights times dosages, for all samples and scores at once.
#pragma once

#include "keys/pack.hpp"
#include "score/dosages.hpp"

namespace snpdex::detail {

class ScoreSums {
 public:
  struct Cell {
    double variance = 0;  ///< That the missing evidence leaves.
    std::uint32_t imputed = 0;
    std::uint32_t missing = 0;
  };

  ScoreSums(std::size_t scores, std::size_t samples);

  /// For the calls of `add` that follow. They must stay as they are until then.
  void set_dosages(const Dosages& dosages);
  /// One weight for each copy, or one for each of 0, 1 and 2 copies.
  void add(std::size_t score, std::span<const double> weights);
  /// The same, for samples that all have so many copies.
  void add_for_all(std::size_t score, std::span<const double> weights, std::size_t copies);
  /// Must be called before the results are read.
  void flush();

  double sum(std::size_t score, std::size_t sample) const {
    return constants_[score] +
           sums_[(sample / kTile * terms_.size() + score) * kTile + sample % kTile];
  }
  const Cell& cell(std::size_t score, std::size_t sample) const {
    return cells_[score * samples_ + sample];
  }

 private:
  // Dosages wait in columns, so that a tile of samples can take many of them in its registers.
  static constexpr std::size_t kTile = 16;
  static constexpr std::size_t kColumns = 128;
  struct Term {
    std::size_t column;
    double weight;
  };

  std::size_t add_column(std::span<const double> values);

  Simd simd_ = simd_level();
  std::size_t samples_;
  std::size_t tiles_;
  const Dosages* dosages_ = nullptr;
  std::size_t used_ = 0;
  std::size_t copies_column_ = 0;
  std::optional<std::size_t> homozygote_column_;
  std::vector<double> columns_;           // by tile, column and sample
  std::vector<std::vector<Term>> terms_;  // by score
  std::vector<double> constants_;         // by score
  std::vector<double> sums_;              // by tile, score and sample
  std::vector<Cell> cells_;
};

}  // namespace snpdex::detail
