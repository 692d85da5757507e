// Biallelic sites, counted by their depths and roughly by their frequency.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace snpdex::detail {

/// The chance that an Illumina read shows one given wrong base, at the most.
inline constexpr double kUsualBaseError = 0.002;

class DepthHistogram {
 public:
  static constexpr std::size_t kBins = 7;
  static constexpr std::size_t kUnknown = kBins - 1;  ///< The bin of sites without a frequency.

  /// Deeper sites are scaled down to `max_depth`: beyond it, biases outweigh sampling noise.
  explicit DepthHistogram(std::uint32_t max_depth);
  /// The chances that REF is read as ALT, and ALT as REF. Up to kUsualBaseError they count as 0.
  using Errors = std::array<double, 2>;
  /// `frequency` is the ALT's, or negative.
  void add(std::uint64_t ref, std::uint64_t alt, double frequency, Errors errors = {});

  struct Row {
    std::uint32_t ref;
    std::uint32_t alt;
    std::array<std::uint32_t, kBins> sites;
  };
  /// Sites with about the same errors.
  struct Group {
    Errors errors;
    std::vector<std::uint16_t> row_numbers;  ///< By ref and alt; from 1.
    std::vector<Row> rows;
  };
  const std::vector<Group>& groups() const { return groups_; }
  /// Of all groups.
  std::vector<Row> rows() const;
  double frequency(std::size_t bin) const;

 private:
  std::uint32_t max_depth_;
  std::vector<Group> groups_;
  std::array<double, kBins> frequency_sums_{};
  std::array<double, kBins> counts_{};
};

}  // namespace snpdex::detail
