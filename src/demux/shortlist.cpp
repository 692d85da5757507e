#include "demux/shortlist.hpp"

#include <cmath>
#include <numeric>

#include "base/progress.hpp"

namespace snpdex::detail {
namespace {

// Enough for a donor with a five-hundredth of the cells; fewer if the people are very many.
constexpr std::size_t kMostCellsTried = 5000;
constexpr std::size_t kMostScores = 100'000'000;
// A cell's further sites add nothing but time.
constexpr std::size_t kEnoughSites = 600;
// Of a molecule, to have the other allele: errors and ambient RNA.
constexpr float kStrayMolecule = 0.05F;
constexpr int kDosageSteps = 8;
constexpr int kWeightRounds = 30;
constexpr double kLeastCellsToStay = 1.5;
constexpr std::size_t kMostKept = 128;

/// For some of the cells: by person, the log of how much likelier the cell is theirs than anyone's.
class CellScores {
 public:
  CellScores(const CellCounts& counts, std::size_t people)
      : counts_(counts), people_(people), rows_(counts.cells.size(), SIZE_MAX), steps_(people) {
    std::vector<std::size_t> sizes(counts.cells.size());
    for (const CellCount& count : counts.counts) ++sizes[count.cell];
    std::vector<std::size_t> order(sizes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t cell) { return sizes[cell]; });
    const std::size_t rows = std::min({order.size(), kMostCellsTried, kMostScores / people + 1});
    for (std::size_t row = 0, from = std::min(order.size(), 3 * rows); row < rows; ++row)
      rows_[order[row * from / rows]] = row;
    sites_.resize(rows);
    scores_.resize(rows * people);
  }

  void add(const DonorSite& donors) {
    if (donors.match.palindromic) return;                 // its strand is not yet known
    std::vector<std::pair<std::size_t, bool>> molecules;  // row, and whether ALT
    auto count = std::ranges::lower_bound(counts_.counts, donors.number, {}, &CellCount::site);
    for (; count != counts_.counts.end() && count->site == donors.number; ++count) {
      const std::size_t row = rows_[count->cell];
      if (row != SIZE_MAX && count->alt != count->ref && sites_[row] < kEnoughSites)
        molecules.emplace_back(row, count->alt > count->ref);
    }
    if (molecules.empty()) return;
    const std::array<std::vector<float>, 2> by_allele = weigh_people(donors);
    for (const auto& [row, is_alt] : molecules) {
      ++sites_[row];
      float* const own = &scores_[row * people_];
      std::transform(own, own + people_, by_allele[is_alt ? 1 : 0].begin(), own, std::plus());
    }
  }

  /// By expectation and maximisation, with strangers as one more person.
  std::vector<double> cells_by_person() {
    std::vector<float> as_stranger;
    for (std::size_t row = 0; row < sites_.size(); ++row) {
      const std::span<float> own = std::span(scores_).subspan(row * people_, people_);
      const float most = std::max(std::ranges::max(own), 0.0F);
      constexpr float kAsGoodAsNone = -40;  // which keeps floats normal
      for (float& score : own) score = std::exp(std::max(score - most, kAsGoodAsNone));
      as_stranger.push_back(std::exp(-most));
    }
    std::vector<double> cells(people_, 1);
    auto strangers = static_cast<double>(people_);
    for (int round = 0; round < kWeightRounds; ++round) {
      std::vector<double> next(people_);
      double next_strangers = 1;
      for (std::size_t row = 0; row < sites_.size(); ++row) {
        const float* const own = &scores_[row * people_];
        const double scale =
            1 / std::inner_product(cells.begin(), cells.end(), own, strangers * as_stranger[row]);
        for (std::size_t person = 0; person < people_; ++person)
          next[person] += scale * cells[person] * own[person];
        next_strangers += scale * strangers * as_stranger[row];
      }
      std::ranges::transform(next, cells.begin(), [](double count) { return count + 1e-9; });
      strangers = next_strangers;
    }
    return cells;
  }

 private:
  /// What a molecule of REF, and one of ALT, adds to each person's score.
  std::array<std::vector<float>, 2> weigh_people(const DonorSite& donors) {
    float sum = 0.5;
    float known = 1;
    for (std::size_t person = 0; person < people_; ++person) {
      const auto [none, one, two] = donors.likelihoods(person);
      const float share = (one / 2 + two) / std::max(none + one + two, 1e-9F);
      steps_[person] = none + one + two > 0 ? static_cast<int>(std::lrint(share * kDosageSteps))
                                            : kDosageSteps + 1;
      if (none + one + two > 0) sum += share, ++known;
    }
    std::array<std::vector<float>, 2> by_allele;
    for (const int allele : {0, 1}) {
      const auto chance = [&](float share) {
        return std::lerp(kStrayMolecule, 1 - kStrayMolecule, allele == 1 ? share : 1 - share);
      };
      std::array<float, kDosageSteps + 2> by_step{};
      for (int step = 0; step <= kDosageSteps; ++step)
        by_step[step] =
            std::log(chance(static_cast<float>(step) / kDosageSteps) / chance(sum / known));
      by_allele[allele].resize(people_);
      std::ranges::transform(steps_, by_allele[allele].begin(),
                             [&](int step) { return by_step[step]; });
    }
    return by_allele;
  }

  const CellCounts& counts_;
  std::size_t people_;
  std::vector<std::size_t> rows_;   // by cell
  std::vector<std::size_t> sites_;  // by row
  std::vector<float> scores_;
  std::vector<int> steps_;  // by person, at the current site
};

}  // namespace

std::vector<std::size_t> shortlist_donors(GenotypeReader& reader, const CellCounts& counts) {
  const ProgressStep step("looking for the donors among the people");
  CellScores scores(counts, reader.samples().size());
  read_donor_sites(reader, counts, [&](const DonorSite& site) { scores.add(site); });
  const std::vector<double> cells = scores.cells_by_person();
  std::vector<std::size_t> kept(cells.size());
  std::iota(kept.begin(), kept.end(), 0);
  std::ranges::stable_sort(kept, std::greater(), [&](std::size_t person) { return cells[person]; });
  kept.resize(std::min<std::size_t>(
      std::ranges::count_if(cells, [](double count) { return count >= kLeastCellsToStay; }),
      kMostKept));
  if (kept.empty())
    fail(reader.name(), ": none of its ", with_commas(cells.size()),
         " people fits the cells. To learn the donors, leave out --donors.");
  std::ranges::sort(kept);
  return kept;
}

}  // namespace snpdex::detail
