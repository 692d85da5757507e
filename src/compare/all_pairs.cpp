#include "compare/all_pairs.hpp"

#include "base/pipeline.hpp"

namespace snpdex::detail {
namespace {

// Samples that meet each later one together, so that its profile comes from memory once for all.
constexpr std::size_t kTile = 8;

struct Rows {
  std::string text;
  std::vector<ComparedPair> kept;
  std::vector<ComparedPair> pairs;
  Profile profile;  // of an archived sample; those are not stored
};

}  // namespace

CohortResults compare_pairs(const Cohort& cohort, const KinshipModel& model,
                            std::size_t new_samples, int threads, const PairHandlers& handlers) {
  CohortResults results{std::vector<SampleFigures>(cohort.samples.size()), {}};
  std::vector<Profile> profiles(new_samples);
  parallel_for(threads, new_samples, [&](std::size_t s) {
    profiles[s].fill(cohort, model.columns(), s);
    results.figures[s] = profiles[s].figures;
  });
  const auto format = [&](Rows& rows) {
    rows.text.clear();
    rows.kept.clear();
    for (const ComparedPair& pair : rows.pairs) {
      if (handlers.format(pair, rows.text)) rows.kept.push_back(pair);
    }
    rows.pairs.clear();
    handlers.encode(rows.text);
  };
  const auto write = [&](const Rows& rows) {
    handlers.write(rows.text);
    results.kept.insert(results.kept.end(), rows.kept.begin(), rows.kept.end());
  };
  const auto tiles = [](std::size_t samples) { return (samples + kTile - 1) / kTile; };

  const auto among_new = [&](std::size_t tile, Rows& rows) {
    for (std::size_t b = tile * kTile + 1; b < new_samples; ++b) {
      for (std::size_t a = tile * kTile; a < std::min(b, (tile + 1) * kTile); ++a)
        rows.pairs.push_back({a, b, model.compare(profiles[a], profiles[b])});
    }
    std::stable_sort(rows.pairs.begin(), rows.pairs.end(),
                     [](auto& x, auto& y) { return x.a < y.a; });
    format(rows);
  };
  parallel_in_order<Rows>(threads, tiles(new_samples), among_new, write);

  const auto with_archive = [&](std::size_t tile, Rows& rows) {
    for (std::size_t b = new_samples + tile * kTile;
         b < std::min(cohort.samples.size(), new_samples + (tile + 1) * kTile); ++b) {
      rows.profile.fill(cohort, model.columns(), b);
      results.figures[b] = rows.profile.figures;
      for (std::size_t a = 0; a < new_samples; ++a)
        rows.pairs.push_back({a, b, model.compare(profiles[a], rows.profile)});
    }
    format(rows);
  };
  parallel_in_order<Rows>(threads, tiles(cohort.samples.size() - new_samples), with_archive, write);
  return results;
}

}  // namespace snpdex::detail
