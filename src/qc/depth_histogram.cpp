#include "qc/depth_histogram.hpp"

#include <algorithm>
#include <cmath>

#include "base/frequency.hpp"

namespace snpdex::detail {
namespace {

constexpr std::array kBinEdges = {0.02, 0.07, 0.15, 0.27, 0.38};

}  // namespace

DepthHistogram::DepthHistogram(std::uint32_t max_depth) : max_depth_(max_depth) {}

std::vector<DepthHistogram::Row> DepthHistogram::rows() const {
  std::vector<Row> all;
  for (const Group& group : groups_) all.insert(all.end(), group.rows.begin(), group.rows.end());
  return all;
}

void DepthHistogram::add(std::uint64_t ref, std::uint64_t alt, double frequency, Errors errors) {
  const std::uint64_t depth = ref + alt;
  if (depth == 0) return;
  if (frequency > 0.5) {
    std::swap(ref, alt);
    std::swap(errors[0], errors[1]);
    frequency = std::max(1 - frequency, 0.0);
  }
  if (depth > max_depth_) {
    alt = (alt * max_depth_ + depth / 2) / depth;
    ref = max_depth_ - alt;
  }
  std::size_t bin = frequency < 0 ? kUnknown : 0;
  for (const double edge : kBinEdges) bin += frequency > edge;
  for (double& error : errors)
    error = error > kUsualBaseError ? std::exp2(std::round(2 * std::log2(error)) / 2) : 0;
  auto group = std::ranges::find(groups_, errors, &Group::errors);
  if (group == groups_.end())
    group = groups_.insert(
        group,
        {errors, std::vector<std::uint16_t>(std::size_t{max_depth_ + 1} * (max_depth_ + 1)), {}});
  std::uint16_t& number = group->row_numbers[ref * (max_depth_ + 1) + alt];
  if (number == 0) {
    group->rows.push_back({static_cast<std::uint32_t>(ref), static_cast<std::uint32_t>(alt), {}});
    number = static_cast<std::uint16_t>(group->rows.size());
  }
  ++group->rows[number - 1].sites[bin];
  frequency_sums_[bin] += frequency;
  ++counts_[bin];
}

double DepthHistogram::frequency(std::size_t bin) const {
  return std::max(frequency_sums_[bin] / std::max(counts_[bin], 1.0), kLeastFittedFrequency);
}

}  // namespace snpdex::detail
