#include "call/error_model.hpp"

#include <cmath>
#include <numbers>

namespace snpdex::detail {

double UsualDepth::cost(double depth) const {
  if (spread == 0) return 0;
  const double deviations = (depth - median) / spread;
  return std::min(deviations * deviations / 2 * 10 / std::numbers::ln10, kUnusualSiteCost);
}

double ErrorModel::foreign_odds(bool is_ref, double mean) const {
  // Reads with fewer further differences than the first cannot be told from the sample's own. From
  // the second on, foreign ones are spread evenly over the ten or so that still align.
  constexpr double kUnseen = 2;
  constexpr double kSeen = 4;
  constexpr double kRange = 10;
  const auto [median, tail] = differences[is_ref ? 0 : 1];
  const double beyond = mean - median;
  if (beyond <= kUnseen) return 0;
  const double if_foreign = std::min((beyond - kUnseen) / (kSeen - kUnseen), 1.0) / kRange;
  return kForeignSites * if_foreign / (std::exp(-beyond / tail) / tail / 2);
}

}  // namespace snpdex::detail
