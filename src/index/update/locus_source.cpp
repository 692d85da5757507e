#include "index/update/locus_source.hpp"

#include <unordered_map>

#include "base/containers.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

class ReferenceLoci final : public LocusSource {
 public:
  ReferenceLoci(const Reference& reference, const AltSeeds& panel, const SeedOptions& options)
      : reference_(reference), panel_(panel), options_(options) {}

  BaseWord take(std::uint64_t coordinate) const override { return reference_.take(coordinate); }

  bool is_reference() const override { return true; }

  void prepare(std::vector<std::uint64_t> hashes) override {
    sort_distinct(hashes);
    std::erase_if(hashes, [&](std::uint64_t hash) { return found_.contains(hash); });
    if (hashes.empty()) return;
    KeyFilter filter(4 * hashes.size());
    Groups added;
    for (const std::uint64_t hash : hashes) {
      filter.add(hash);
      added[hash];
    }
    const auto add = [&](const Occurrence& seed) {
      const auto group = filter.may_hold(seed.hash()) ? added.find(seed.hash()) : added.end();
      if (group != added.end() && group->second.size() <= kMaxComparedLoci)
        group->second.push_back(seed);
    };
    const auto add_all = [&](std::span<const Occurrence> seeds) {
      std::for_each(seeds.begin(), seeds.end(), add);
    };
    ShortSeedSearch short_ones{{}, kMaxComparedLoci + 1};
    std::ranges::copy_if(hashes, std::back_inserter(short_ones.hashes), SeedHash::is_short);
    std::erase_if(hashes, SeedHash::is_short);
    scan_genome_for(reference_, options_, hashes, add_all);
    scan_genome_for(reference_, options_, std::move(short_ones), add_all);
    run_compiled_for(simd_level(), [&] {
      for (std::size_t site = 0; site < panel_.sites.size(); ++site)
        panel_.for_each(reference_, site, add);
    });
    found_.merge(added);
  }

  Found find(std::uint64_t hash, std::vector<Occurrence>& out) const override {
    out = found_.at(hash);
    std::sort(out.begin(), out.end());
    return out.size() > kMaxComparedLoci ? Found::kTooMany : Found::kAll;
  }

 private:
  using Groups = std::unordered_map<std::uint64_t, std::vector<Occurrence>>;

  const Reference& reference_;
  AltSeeds panel_;
  SeedOptions options_;
  Groups found_;
};

class StoredLoci final : public LocusSource {
 public:
  StoredLoci(const StoredSeeds& seeds, const AltSeeds& panel) : seeds_(seeds), panel_(panel) {}

  BaseWord take(std::uint64_t coordinate) const override {
    const auto word = [&](std::uint64_t at) {
      const FlankWord* stored = seeds_.words(at, 1);
      return stored != nullptr ? BaseWord{stored->high, stored->low, 0}
                               : BaseWord{0, 0, UINT64_MAX};
    };
    return bases_from(word(coordinate), word(coordinate + 64), coordinate % 64);
  }

  bool is_reference() const override { return false; }
  void prepare(std::vector<std::uint64_t> /*hashes*/) override {}

  Found find(std::uint64_t hash, std::vector<Occurrence>& out) const override {
    out.clear();
    const std::optional<SeedValue> value = seeds_.find(hash);
    if (!value || value->count() == 0) return value ? Found::kTooMany : Found::kUnknown;
    std::vector<std::uint64_t> items;
    seeds_.append_loci(*value, items);
    for (const std::uint64_t item : items) {
      const std::uint64_t locus = item & ~kNearCopy;
      const auto keep = [&](const Occurrence& seed) {
        if (seed.hash() == hash && seed.locus() == locus) out.push_back(seed);
      };
      const std::uint64_t start = locus >> 1;
      SeedHash::is_short(hash) ? for_each_short_seed(take(start), {}, start, 1, false, keep)
                               : for_each_seed(take(start), {}, start, 1, false, keep);
      if (!out.empty() && out.back().locus() == locus) continue;
      for (const std::size_t site : panel_.sites_in({start, start + kSeedLength}))
        panel_.for_each(*this, site, keep);
    }
    std::sort(out.begin(), out.end());
    return value->partly_listed() ? Found::kListed : Found::kAll;
  }

 private:
  const StoredSeeds& seeds_;
  AltSeeds panel_;
};

}  // namespace

std::unique_ptr<LocusSource> reference_loci(const Reference& reference, const AltSeeds& panel,
                                            const SeedOptions& options) {
  return std::make_unique<ReferenceLoci>(reference, panel, options);
}

std::unique_ptr<LocusSource> stored_loci(const StoredSeeds& seeds, const AltSeeds& panel) {
  return std::make_unique<StoredLoci>(seeds, panel);
}

}  // namespace snpdex::detail
