#include "index/update/fold.hpp"

#include "base/containers.hpp"
#include "base/pipeline.hpp"
#include "index/build/build.hpp"
#include "index/build/flank_writer.hpp"
#include "index/build/genome_scan.hpp"
#include "index/build/seed_table_writer.hpp"

namespace snpdex::detail {
namespace {

/// The seeds as a build would have them.
void copy_seeds(const IndexFile& index, const StoredSeeds& stored, int threads,
                SeedTableWriter& out) {
  const SeedTable table = index.unchecked_seeds();
  std::vector<SeedBin> bins(2 * SeedBin::kCount);  // the short seeds come after all others
  const std::size_t mean =
      index.meta().sensitive ? 0 : std::min(table.size(), table.slots()) / SeedBin::kCount;
  for (SeedBin& bin : std::span(bins).first(SeedBin::kCount)) bin.entries.reserve(mean + mean / 16);
  table.for_each([&](std::uint64_t hash, SeedValue value) {
    bins[SeedBin::of(hash) + (SeedHash::is_short(hash) ? SeedBin::kCount : 0)].entries.push_back(
        {hash, value});
  });
  index.file().release(index.file().unchecked(section::kSeeds));
  const auto gather_lists = [&](std::size_t number, std::size_t& done) {
    done = number;
    auto& [entries, lists] = bins[number];
    std::sort(entries.begin(), entries.end(),
              [](SeedEntry a, SeedEntry b) { return a.hash < b.hash; });
    const auto same_seed = [](SeedEntry a, SeedEntry b) { return a.hash == b.hash; };
    if (std::adjacent_find(entries.begin(), entries.end(), same_seed) != entries.end())
      fail_damaged(index.name(), "a seed is stored twice");
    for (SeedEntry& entry : entries) {
      const SeedValue value = entry.value;
      if (value.count() <= 1) continue;
      entry.value = value.with_target(lists.size());
      stored.append_loci(value, lists);
    }
  };
  parallel_in_order<std::size_t>(threads, bins.size(), gather_lists, [&](std::size_t number) {
    out.add(number % SeedBin::kCount, bins[number]);
  });
}

}  // namespace

ShardSource remaining_shards(const VariantStore& old, const Removals& removals,
                             const ShardSource* added) {
  ShardSource source{old.shard_keys(), {}};
  if (added != nullptr) {
    source.keys.insert(source.keys.end(), added->keys.begin(), added->keys.end());
    sort_distinct(source.keys);
    source.duplicates = added->duplicates;
  }
  source.read = [&old, &removals, added](std::uint64_t key, std::vector<PendingRecord>& out) {
    if (added != nullptr) added->read(key, out);
    for (VariantRecord& record : old.decode_shard(key))
      keep_unless_removed(old, removals, static_cast<std::uint32_t>(key >> 32), std::move(record),
                          out);
  };
  return source;
}

void fold_index(const IndexFile& index, TableKind table, OutputFile& out, int threads) {
  const ProgressStep step("writing the index");
  index.check_all();  // damage must not be copied under fresh checksums
  index.file().release(index.file().bytes());
  ContainerWriter container(out, index.meta().file_kind());
  Metadata meta = index.meta();
  meta.table = table;
  const Removals none;
  write_variants(container, remaining_shards(index.variants(), none, nullptr), meta,
                 out.scratch_folder(), threads);
  if (meta.can_genotype) {
    const StoredSeeds stored(index);
    const GenomeAxis axis(meta.contigs);
    container.section(section::kSites, bytes_of(index.sites()));
    container.section(section::kSiteFlags, bytes_of(index.site_flags()));
    write_flanks(container, std::bind_front(stored_page, std::cref(stored)), axis,
                 site_coordinates(axis, index.sites()));
    index.file().release(index.file().bytes());
    SeedTableWriter seeds(container, meta);
    copy_seeds(index, stored, threads, seeds);
    seeds.finish();
    write_gene_models(container, index.gene_models());
  }
  container.section(section::kMetadata, meta.serialize());
  container.finish();
}

}  // namespace snpdex::detail
