#include "compare/all_pairs.hpp"

#include "base/pipeline.hpp"
#include "compare/screen.hpp"

namespace snpdex::detail {
namespace {

// Samples that meet each later one together, so that it comes from memory once for all: so many
// profiles, or so many sketches.
constexpr std::size_t kTile = 8;
constexpr std::size_t kSketchTile = 128;
// The profiles of samples with a sketch are kept up to this many bytes, and made again beyond it.
constexpr std::size_t kKeptProfileBytes = std::size_t{512} << 20;
constexpr std::size_t kProfileBytesPerColumn = 13;

/// A sample's profile where it is not kept: made when a pair first needs it.
struct SpareProfile {
  std::size_t sample = SIZE_MAX;
  Profile profile;
};

struct Rows {
  std::string text;
  std::vector<ComparedPair> kept;
  std::vector<ComparedPair> pairs;
  std::vector<SpareProfile> of_tile;
  SpareProfile of_other;
};

class PairComparer {
 public:
  PairComparer(const Cohort& cohort, const KinshipModel& model, std::size_t new_samples,
               const PairHandlers& handlers)
      : cohort_(cohort),
        model_(model),
        handlers_(handlers),
        new_samples_(new_samples),
        profiles_(new_samples),
        sketches_(cohort.samples.size()),

        results_{std::vector<SampleFigures>(cohort.samples.size()), {}} {}

  CohortResults run(int threads) {
    const std::size_t kept =
        kKeptProfileBytes / kProfileBytesPerColumn / (model_.columns().size() + 1);
    const auto prepare_new = [&](std::size_t s, SpareProfile& spare) {
      prepare(s, spare);
      if (s < kept || !sketches_[s].is_usable()) profiles_[s] = std::move(spare.profile);
    };
    std::optional<ProgressStep> step("measuring the samples");
    parallel_in_order<SpareProfile>(threads, new_samples_, prepare_new, [](const SpareProfile&) {});
    step.emplace("comparing");
    const auto write = [&](const Rows& rows) {
      handlers_.write(rows.text);
      results_.kept.insert(results_.kept.end(), rows.kept.begin(), rows.kept.end());
    };
    const std::vector<std::size_t> starts = tile_starts();
    parallel_in_order<Rows>(
        threads, starts.size() - 1,
        [&](std::size_t i, Rows& rows) { among_new(starts[i], starts[i + 1], rows); }, write);
    const std::size_t all = cohort_.samples.size();
    const std::size_t tile = new_samples_ > kept && handlers_.is_asked_about ? kSketchTile : kTile;
    parallel_in_order<Rows>(
        threads, (all - new_samples_ + tile - 1) / tile,
        [&](std::size_t i, Rows& rows) {
          with_archive(new_samples_ + i * tile, std::min(all, new_samples_ + (i + 1) * tile), rows);
        },
        write);

    return std::move(results_);
  }

 private:
  void prepare(std::size_t sample, SpareProfile& spare) {
    spare.sample = sample;
    spare.profile.fill(cohort_, model_.columns(), sample);
    results_.figures[sample] = spare.profile.figures;
    if (handlers_.is_asked_about)
      sketches_[sample] = Sketch(spare.profile, model_.columns(), mix(sample + 1));
  }

  const Profile& profile(std::size_t sample, SpareProfile& spare) const {
    if (sample < new_samples_ && profiles_[sample]) return *profiles_[sample];
    if (std::exchange(spare.sample, sample) != sample)
      spare.profile.fill(cohort_, model_.columns(), sample, &results_.figures[sample]);
    return spare.profile;
  }

  /// And the end of the last.
  std::vector<std::size_t> tile_starts() const {
    std::vector<std::size_t> starts = {0};
    for (std::size_t s = 1, profiles = 0; s <= new_samples_; ++s) {
      profiles += sketches_[s - 1].is_usable() ? 0 : 1;
      if (profiles < kTile && s - starts.back() < kSketchTile && s < new_samples_) continue;
      starts.push_back(s);
      profiles = 0;
    }
    return starts;
  }

  void add_pair(std::size_t a, SpareProfile& of_a, std::size_t b, SpareProfile& of_b,
                Rows& rows) const {
    const bool may_skip = handlers_.is_asked_about && !handlers_.is_asked_about(a, b);
    if (may_skip && sketches_[a].clears(sketches_[b], simd_)) return;
    const PairResult result = model_.compare(profile(a, of_a), profile(b, of_b));

    if (!may_skip || result.verdict != Verdict::kUnrelated) rows.pairs.push_back({a, b, result});
  }

  void among_new(std::size_t begin, std::size_t end, Rows& rows) const {
    rows.of_tile.resize(std::max(rows.of_tile.size(), end - begin));
    for (std::size_t b = begin + 1; b < new_samples_; ++b) {
      for (std::size_t a = begin; a < std::min(b, end); ++a)
        add_pair(a, rows.of_tile[a - begin], b, rows.of_other, rows);
    }
    format(&ComparedPair::a, rows);
  }

  void with_archive(std::size_t begin, std::size_t end, Rows& rows) {
    rows.of_tile.resize(std::max(rows.of_tile.size(), end - begin));
    for (std::size_t b = begin; b < end; ++b) prepare(b, rows.of_tile[b - begin]);
    for (std::size_t a = 0; a < new_samples_; ++a) {
      for (std::size_t b = begin; b < end; ++b)
        add_pair(a, rows.of_other, b, rows.of_tile[b - begin], rows);
    }
    format(&ComparedPair::b, rows);
  }

  void format(std::size_t ComparedPair::*first_by, Rows& rows) const {
    std::ranges::stable_sort(rows.pairs, {}, first_by);
    rows.text.clear();
    rows.kept.clear();
    for (const ComparedPair& pair : rows.pairs) {
      if (handlers_.format(pair, rows.text)) rows.kept.push_back(pair);
    }
    rows.pairs.clear();
    handlers_.encode(rows.text);
  }

  const Cohort& cohort_;
  const KinshipModel& model_;
  const PairHandlers& handlers_;
  std::size_t new_samples_;
  Simd simd_ = simd_level();
  std::vector<std::optional<Profile>> profiles_;  // of the new samples
  std::vector<Sketch> sketches_;

  CohortResults results_;
};

}  // namespace

CohortResults compare_pairs(const Cohort& cohort, const KinshipModel& model,
                            std::size_t new_samples, int threads, const PairHandlers& handlers) {
  return PairComparer(cohort, model, new_samples, handlers).run(threads);
}

}  // namespace snpdex::detail
