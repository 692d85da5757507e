#include "demux/donor_search.hpp"

#include <cmath>
#include <numeric>
#include <set>

#include "base/pipeline.hpp"
#include "demux/cell_fits.hpp"
#include "demux/clusters.hpp"

namespace snpdex::detail {
namespace {

// Cells: of the pool, enough for a donor with a hundredth of them; of a cluster
// that is searched; and of one that is judged.
constexpr std::size_t kMostCellsSearched = 8000;
constexpr std::size_t kMostCellsSplit = 400;
constexpr std::size_t kMostCellsJudged = 80;
constexpr int kFirstClusters = 8;

constexpr int kRoundsFromRandom = 30;
constexpr int kPartsTried = 4;
constexpr int kRoundsAfterChange = 3;
constexpr int kMostPasses = 12;
constexpr int kIdlePassesToStop = 2;
constexpr int kMostDonors = 128;
// In log likelihood, that all of a donor's cells must gain together.
constexpr double kLeastGain = 20;
// A smaller change of the ambient share is not worth new costs.
constexpr float kAmbientStep = 0.03F;
// What it costs a cell to be explained as a doublet, or as unusually soiled.
constexpr double kCostOfOddCell = 2;
constexpr std::size_t kLeastCells = 5;
constexpr std::size_t kCommonOneIn = 3;

using CellList = std::vector<std::uint32_t>;

/// The best that the donors can do for a cell.
double as_donors(const CellFits& fits) {
  const double as_pair = *std::max_element(fits.pairs.begin(), fits.pairs.end() - 1);
  return std::max(fits.singlets[fits.best], std::max(as_pair, fits.soiled) - kCostOfOddCell);
}

class DonorSearch {
 public:
  DonorSearch(Pool& pool, const KnownDonors& known, int expected, int threads)
      : clusters(pool, known,
                 std::max(kFirstClusters, 2 * (expected - static_cast<int>(known.names.size()))),
                 0),
        pool_(pool),
        threads_(threads) {}

  void run() {
    clusters.settle(kRoundsFromRandom, false);
    clusters.join_alike();
    clusters.settle(kRoundsAfterChange, true);
    for (int pass = 0, idle = 0, most = 0;
         pass < kMostPasses && idle < kIdlePassesToStop && clusters.count() < kMostDonors; ++pass) {
      fit_ambient();
      if (grow(pass)) {
        clusters.settle(kRoundsAfterChange, true);
        clusters.join_alike();
      }
      while (drop_needless()) clusters.settle(1, true);
      clusters.settle(kRoundsAfterChange, true);
      idle = clusters.count() > most ? 0 : idle + 1;
      most = std::max(most, clusters.count());
    }
  }

  std::vector<double> fits_by_number() const {
    const auto fit = [&](Clusters& tried) {
      return tried.settle(kRoundsAfterChange, false) /
             std::max<double>(static_cast<double>(pool_.cells()), 1);
    };
    std::vector<double> fits;
    Clusters fewer = clusters;
    while (fewer.count() > fewer.known()) {
      fits.insert(fits.begin(), fit(fewer));
      if (fewer.count() == 1) break;
      fewer.join_alike(fewer.count() - 1);
      fits.insert(fits.begin(),
                  std::max<std::ptrdiff_t>(clusters.count() - fewer.count() - std::ssize(fits), 0),
                  NAN);
    }
    Clusters more = clusters;
    for (int halved = 0; halved < 2; ++halved) {
      CellList cells = more.cells_of(halved == 0 ? clusters.count() - 1 : 0);
      cells.resize(cells.size() / 2);
      more.add(cells);
      fits.push_back(fit(more));
    }
    return fits;
  }

  Clusters clusters;

 private:
  /// The people among these cells, as far as a fresh deal shows them.
  std::vector<CellList> sort_afresh(const CellList& all, std::uint64_t seed) const {
    const CellList cells = pool_.choose(all, kMostCellsSplit);
    if (cells.size() < kLeastCells) return {};
    std::vector<std::uint32_t> sites;
    const Pool part = pool_.part(cells, sites);
    const KnownDonors none;
    Clusters tried(part, none, kPartsTried, seed);
    tried.settle(kRoundsFromRandom, false);
    tried.join_alike();
    std::vector<CellList> people;
    for (int i = 0; i < tried.count(); ++i) {
      CellList own = tried.cells_of(i);
      for (std::uint32_t& cell : own) cell = cells[cell];
      if (own.size() >= kLeastCells) people.push_back(std::move(own));
    }
    return people;
  }

  /// Those that fit no donor, nor two, as well as a stranger or a donor's relative would.
  CellList strangers() const {
    CellList cells(pool_.cells());
    std::iota(cells.begin(), cells.end(), 0);
    const DonorGenotypes genotypes = clusters.genotypes();
    std::vector<std::uint8_t> is_known(cells.size());
    parallel_for(threads_, cells.size(), [&](std::size_t cell) {
      const int label = clusters.labels()[cell];
      const CellFits fits = fit_cell(pool_.cell(cell), label, genotypes, pool_.ambient());
      is_known[cell] = std::max(fits.singlets[fits.best], as_donors(fits) + kCostOfOddCell / 2) >
                               std::max(fits.stranger, fits.relative)
                           ? 1
                           : 0;
    });
    std::erase_if(cells, [&](std::uint32_t cell) { return is_known[cell] != 0; });
    return cells;
  }

  bool grow(int pass) {
    const int count = clusters.count();
    std::vector<std::vector<CellList>> found(count + 1);
    const CellList unknown = strangers();
    parallel_for(threads_, found.size(), [&](std::size_t job) {
      const auto cluster = static_cast<int>(job);
      if (cluster >= clusters.known())
        found[job] = sort_afresh(cluster == count ? unknown : clusters.cells_of(cluster),
                                 pass * kMostDonors + job + 1);
    });
    for (int cluster = count; cluster >= clusters.known(); --cluster) {
      if (cluster < count && found[cluster].size() < 2) found[cluster].clear();
      if (cluster < count && !found[cluster].empty()) clusters.remove(cluster);
    }
    const int before = clusters.count();
    for (const std::vector<CellList>& people : found) {
      for (const CellList& cells : people) clusters.add(cells);
    }
    return clusters.count() > before;
  }

  struct Worth {
    double margin = -HUGE_VAL;  // negative if the cluster is not needed
    int rival = kNoDonor;       // the one that most of its cells would go to
  };

  Worth worth_of(int cluster, const DonorGenotypes& genotypes) const {
    const CellList all = clusters.cells_of(cluster);
    if (all.size() < kLeastCells) return {};
    std::array<double, 2> gains{};  // over the other donors, and over a stranger
    double needed = 0;
    std::vector<int> votes(clusters.count());
    const CellList cells = pool_.choose(all, kMostCellsJudged);
    for (const std::uint32_t cell : cells) {
      const double own = genotypes.weigh(pool_.cell(cell), cluster)[cluster];
      const CellFits fits = fit_cell(pool_.cell(cell), cluster, genotypes, pool_.ambient(), true);
      gains = {gains[0] + own - as_donors(fits), gains[1] + own - fits.stranger};
      needed += least_gain(static_cast<double>(pool_.cell(cell).size()));
      ++votes[fits.best];
    }
    needed = std::max(
        needed, kLeastGain * static_cast<double>(cells.size()) / static_cast<double>(all.size()));
    // A stranger has the pool's frequencies, and so is much like a donor who has most of its cells.
    const bool is_common = kCommonOneIn * all.size() > pool_.cells();
    const double gain = is_common ? gains[0] : std::min(gains[0], 2 * gains[1]);
    return {gain / needed - 1, static_cast<int>(std::ranges::max_element(votes) - votes.begin())};
  }

  void fit_ambient() {
    const DonorGenotypes genotypes = clusters.genotypes();
    AmbientShare share;
    for (std::size_t cell = 0; cell < pool_.cells(); cell += pool_.cells() / kMostCellsSplit + 1) {
      if (const int label = clusters.labels()[cell]; label != kNoDonor)
        share.add(fit_cell(pool_.cell(cell), label, genotypes, pool_.ambient()));
    }
    if (std::abs(share.value() - pool_.ambient()) < kAmbientStep) return;
    pool_.set_ambient(share.value());
    clusters.weigh_as_strangers();
  }

  /// Clusters of doublets, of empty droplets, or of a donor who has another.
  bool drop_needless() {
    if (clusters.count() <= std::max(clusters.known(), 1)) return false;
    const DonorGenotypes genotypes = clusters.genotypes();
    std::vector<Worth> worths(clusters.count(), {HUGE_VAL});
    parallel_for(threads_, worths.size() - clusters.known(), [&](std::size_t job) {
      worths[clusters.known() + job] =
          worth_of(clusters.known() + static_cast<int>(job), genotypes);
    });
    std::vector<int> order(worths.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int cluster) { return worths[cluster].margin; });
    // One that a dropped cluster's cells go to is judged again first.
    std::set<int, std::greater<>> dropped;
    std::set<int> heirs;
    for (const int cluster : order) {
      if (worths[cluster].margin >= 0 || dropped.size() + 1 == order.size()) break;
      if (heirs.contains(cluster) || dropped.contains(worths[cluster].rival)) continue;
      dropped.insert(cluster);
      heirs.insert(worths[cluster].rival);
    }
    for (const int cluster : dropped) clusters.remove(cluster);
    return !dropped.empty();
  }

  Pool& pool_;
  int threads_;
};

}  // namespace

FoundDonors find_donors(const Pool& pool, const KnownDonors& known, int expected, bool with_fits,
                        int threads) {
  const ProgressStep step("learning the donors");
  CellList cells(pool.cells());
  std::iota(cells.begin(), cells.end(), 0);
  cells = pool.choose(cells, kMostCellsSearched);
  std::vector<std::uint32_t> sites;
  Pool part = pool.part(cells, sites);
  std::vector<int> order(known.names.size());
  std::iota(order.begin(), order.end(), 0);
  const KnownDonors known_there = known.part(sites, order);

  DonorSearch search(part, known_there, expected, threads);
  search.run();
  const Clusters& clusters = search.clusters;
  order.resize(clusters.count());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin() + clusters.known(), order.end(), [&](int a, int b) {
    return std::ranges::count(clusters.labels(), a) > std::ranges::count(clusters.labels(), b);
  });
  FoundDonors found{clusters.count(), Labels(pool.cells(), kNoDonor),
                    with_fits ? search.fits_by_number() : std::vector<double>()};
  for (int donor = 0; donor < found.count; ++donor) {
    for (const std::uint32_t cell : clusters.cells_of(order[donor]))
      found.labels[cells[cell]] = donor;
  }
  return found;
}

}  // namespace snpdex::detail
