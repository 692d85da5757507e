// Applying the rules of build/seed_rules.hpp again where a change of sites can affect them.
//
// A site's ALT alleles can make a seed elsewhere shared, or leave it unique. That can change the
// flags of the sites there, and flags decide how far a site's seeds reach. So the work goes in that
// order: ALT seeds, flags, and then the seeds that came into reach or left it.
#pragma once

#include "index/build/build.hpp"
#include "index/update/locus_source.hpp"

namespace snpdex::detail {

/// A genotyping index's sites, before an update or after it.
struct Panel {
  std::span<const std::uint64_t> sites;
  std::vector<std::uint64_t> coordinates;
  std::vector<std::uint8_t> flags;
  bool sensitive = false;

  AltSeeds alts() const { return {sites, coordinates, sensitive}; }
  /// For select_loci.
  bool is_seeded(const Occurrence& seed) const;
  bool needs_mates(std::uint64_t coordinate) const;
  static bool near_junction(std::uint64_t) { return false; }  // an index with genes is not reseeded
  /// Whether all k-mers of a word have their other loci looked for.
  bool surveys(std::uint64_t word) const;
};

/// Changed seeds in order. Their lists' offsets count from the first of these lists.
struct SeedEdits {
  std::vector<SeedChange> seeds;
  std::vector<std::uint64_t> lists;
  /// The loci of a seed with several.
  std::span<const std::uint64_t> list(SeedValue value) const {
    return std::span(lists).subspan(value.target(), value.count());
  }
};

class Reseeder {
 public:
  /// `source` has the panel `after`, whose flags must start as they were before.
  Reseeder(const StoredSeeds& stored, LocusSource& source, std::span<const RedundantCopy> copies,
           const Panel& before, Panel& after);

  /// `changed` are the coordinates at which the panels differ. Sets the flags of `after`.
  SeedEdits run(std::span<const std::uint64_t> changed, KeyChanges& counts);

  /// After `run`: the words whose seeds may have become unique, or ceased to be.
  std::vector<std::uint64_t> doubtful_words() const;
  /// Of those words, the ones that are known to hold only unique seeds.
  std::vector<std::uint64_t> unique_among(std::span<const std::uint64_t> words);

 private:
  /// A seed's hash, and by how much the number of its seeded occurrences has grown.
  using Growth = std::pair<std::uint64_t, int>;

  template <class Visit>
  void for_each_reference_seed(Stretch stretch, bool short_too, Visit&& visit) const;
  std::vector<Occurrence> alt_seeds(const Panel& panel, std::span<const Stretch> stretches) const;
  void prepare(std::span<const std::uint64_t> coordinates);
  std::vector<std::uint64_t> find_flips();
  std::vector<std::uint64_t> reflag(std::span<const std::uint64_t> coordinates);
  void note_reach(std::span<const std::uint64_t> coordinates);
  std::optional<SeedValue> select(std::uint64_t hash, int growth, std::optional<SeedValue> old,
                                  std::span<const std::uint64_t> old_loci,
                                  std::vector<std::uint64_t>& lists);

  const StoredSeeds& stored_;
  LocusSource& source_;
  std::span<const RedundantCopy> copies_;
  const Panel& before_;
  Panel& after_;
  std::vector<Growth> growths_;
  std::vector<Stretch> doubtful_;
  std::vector<Occurrence> found_;
};

}  // namespace snpdex::detail
