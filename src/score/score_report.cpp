#include "score/score_report.hpp"

#include <cmath>
#include <numeric>

#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

std::string significant(double number, int digits) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number + 0.0,
                                     std::chars_format::general, digits)
                           .ptr};
}

}  // namespace

ScoreReport::ScoreReport(const Weights& weights, const Scoring& scoring, const Scoring* against)
    : weights_(weights), scoring_(scoring), scores_(weights.scores.size()) {
  for (std::size_t r = 0; r < weights.rows.size(); ++r) {
    const WeightFile& file = weights.files[weights.rows[r].file];
    for (std::size_t i = 0; i < file.scores; ++i) {
      if (file.scores > 1 && weights.values_of(weights.rows[r], i).empty()) continue;
      Score& score = scores_[file.first_score + i];
      ++score.rows;
      ++score.fates[static_cast<std::size_t>(scoring.fates[r])];
      score.used += is_used(scoring.fates[r]) ? 1 : 0;
    }
  }
  for (std::size_t i = 0; against != nullptr && i < scores_.size(); ++i) {
    Score& score = scores_[i];
    for (std::size_t s = 0; s < against->samples.size(); ++s)
      score.theirs.push_back(against->sums.sum(i, s));
    std::ranges::sort(score.theirs);
    const auto count = static_cast<double>(score.theirs.size());
    score.mean = std::accumulate(score.theirs.begin(), score.theirs.end(), 0.0) / count;
    for (const double sum : score.theirs)
      score.deviation += (sum - score.mean) * (sum - score.mean);
    score.deviation = std::sqrt(score.deviation / std::max(count - 1, 1.0));
  }
}

std::vector<Message> ScoreReport::check_overlap(double least) const {
  const auto is_mostly_unmatched = [](const Score& score) {
    return 2 * (score.fates[static_cast<int>(RowFate::kNotFound)] +
                score.fates[static_cast<int>(RowFate::kOtherAlleles)]) >=
           score.rows - score.used;
  };
  std::vector<Message> lines;
  for (const WeightFile& file : weights_.files) {
    for (std::size_t i = file.first_score; i < file.first_score + file.scores; ++i) {
      const Score& score = scores_[i];
      std::string text = concat(weights_.scores[i], ": ", with_commas(score.used), " of ",
                                with_commas(score.rows), " variants used in ", scoring_.name);
      for (std::size_t f = 0; f < score.fates.size(); ++f) {
        if (const auto fate = static_cast<RowFate>(f);
            score.fates[f] > 0 && fate != RowFate::kMatched)
          append(text, "; ", with_commas(score.fates[f]), ' ', fate_word(fate));
      }
      if (score.used == 0 ||
          static_cast<double>(score.used) < least * static_cast<double>(score.rows)) {
        fail(file.name, ": ", text, ". That is under ", fixed(100 * least, 0), "%. ",
             !is_mostly_unmatched(score) ? "Most of the others cannot be used as the file has them."
             : file.by_id                ? "The file has no positions, so IDs must match."
                          : concat("Are both on one genome build", file.build.empty() ? "" : ", ",
                                   file.build, '?'),
             " --min-overlap lowers the share, and --keep-ambiguous keeps A/T and C/G sites.");
      }
      lines.push_back({"variants_used",
                       std::move(text),
                       {{"used", score.used}, {"variants", score.rows}},
                       {},
                       false});
    }
  }
  return lines;
}

bool ScoreReport::has_missing_genotypes() const {
  for (std::size_t i = 0; i < scores_.size(); ++i) {
    for (std::size_t s = 0; s < scoring_.samples.size(); ++s) {
      if (scoring_.sums.cell(i, s).missing > 0) return true;
    }
  }
  return false;
}

SampleScore ScoreReport::row(std::size_t sample, std::size_t number) const {
  const Score& score = scores_[number];
  const auto [variance, imputed, missing] = scoring_.sums.cell(number, sample);
  SampleScore row{scoring_.sums.sum(number, sample), std::sqrt(std::max(variance, 0.0)),
                  score.used - imputed - missing, imputed, score.rows - score.used + missing};
  if (score.theirs.empty()) return row;
  const auto [low, high] = std::equal_range(score.theirs.begin(), score.theirs.end(), row.sum);
  row.percentile =
      50.0 * static_cast<double>((low - score.theirs.begin()) + (high - score.theirs.begin())) /
      static_cast<double>(score.theirs.size());
  if (score.deviation > 0) row.z = (row.sum - score.mean) / score.deviation;
  return row;
}

std::string ScoreReport::sample_rows(std::size_t sample) const {
  const std::string name = safe_cell(scoring_.samples[sample]);
  std::string text;
  for (std::size_t i = 0; i < scores_.size(); ++i) {
    const SampleScore own = row(sample, i);
    append(text, name, '\t', safe_cell(weights_.scores[i]), '\t', significant(own.sum, 9), '\t',
           significant(own.sd, 4), '\t', own.called, '\t', own.imputed, '\t', own.missing);
    if (own.percentile)
      append(text, '\t', fixed(*own.percentile, 1), '\t', own.z ? fixed(*own.z, 3) : ".");
    text += '\n';
  }
  return text;
}

std::string ScoreReport::log_row(std::size_t number) const {
  const WeightRow& row = weights_.rows[number];
  const auto cell = [](std::string_view text) { return text.empty() ? "." : safe_cell(text); };
  return concat(cell(scoring_.name), '\t', cell(weights_.files[row.file].name), '\t', row.line,
                '\t', cell(weights_.id(row)), '\t', cell(weights_.alleles[row.effect]), '\t',
                cell(weights_.alleles[row.other]), '\t', fate_word(scoring_.fates[number]), '\n');
}

}  // namespace snpdex::detail
