#include "score/sums.hpp"

#include <array>
#include <cstring>

#include "keys/dispatch.hpp"

namespace snpdex::detail {

ScoreSums::ScoreSums(std::size_t scores, std::size_t samples)
    : samples_(samples),
      tiles_((samples + kTile - 1) / kTile),
      columns_(tiles_ * kColumns * kTile),
      terms_(scores),
      constants_(scores),
      sums_(tiles_ * scores * kTile),
      cells_(scores * samples) {}

std::size_t ScoreSums::add_column(std::span<const double> values) {
  for (std::size_t s = 0; s < samples_; s += kTile)
    std::copy_n(&values[s], std::min(kTile, samples_ - s), &columns_[s * kColumns + used_ * kTile]);
  return used_++;
}

void ScoreSums::set_dosages(const Dosages& dosages) {
  if (used_ + 2 > kColumns) flush();
  dosages_ = &dosages;
  copies_column_ = add_column(dosages.copies);
  homozygote_column_.reset();
}

/// Three weights are an intercept, an additive term and a dominance term.
void ScoreSums::add(std::size_t score, std::span<const double> weights) {
  const bool is_additive = weights.size() == 1;
  const double additive = is_additive ? weights[0] : weights[1] - weights[0];
  const double dominance = is_additive ? 0 : weights[2] - weights[1] - additive;
  terms_[score].push_back({copies_column_, additive});
  if (!is_additive) {
    constants_[score] += weights[0];
    if (!homozygote_column_) {
      std::vector<double> probabilities = dosages_->copies;
      for (double& probability : probabilities) probability = std::max(probability - 1, 0.0);
      for (const Dosages::Unsure& each : dosages_->unsure)
        probabilities[each.sample] = each.is_missing ? 0 : each.two;
      homozygote_column_ = add_column(probabilities);
    }
    terms_[score].push_back({*homozygote_column_, dominance});
  }
  const double if_two = 2 * additive + dominance;
  for (const Dosages::Unsure& each : dosages_->unsure) {
    Cell& own = cells_[score * samples_ + each.sample];
    const double mean = each.one * additive + each.two * if_two;
    own.variance += each.one * additive * additive + each.two * if_two * if_two - mean * mean;
    ++(each.is_missing ? own.missing : own.imputed);
  }
}

void ScoreSums::add_for_all(std::size_t score, std::span<const double> weights,
                            std::size_t copies) {
  constants_[score] +=
      weights.size() == 1 ? weights[0] * static_cast<double>(copies) : weights[copies];
}

void ScoreSums::flush() {
  // Left to itself, the compiler vectorises over the terms, and gathers each sample's dosages.
  using Four [[gnu::vector_size(32)]] = double;
  run_compiled_for(simd_, [&] {
    for (std::size_t tile = 0; tile < tiles_; ++tile) {
      const double* const columns = &columns_[tile * kColumns * kTile];
      for (std::size_t score = 0; score < terms_.size(); ++score) {
        Four more[kTile / 4] = {};
        for (const auto [column, weight] : terms_[score]) {
#pragma GCC unroll 4
          for (std::size_t i = 0; i < kTile / 4; ++i) {
            Four four;
            std::memcpy(&four, &columns[column * kTile + 4 * i], sizeof four);
            more[i] += weight * four;
          }
        }
        double* const sums = &sums_[(tile * terms_.size() + score) * kTile];
        for (std::size_t s = 0; s < kTile; ++s) sums[s] += more[s / 4][s % 4];
      }
    }
  });
  for (std::vector<Term>& terms : terms_) terms.clear();
  used_ = 0;
}

}  // namespace snpdex::detail
