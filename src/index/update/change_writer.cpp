#include "index/update/change_writer.hpp"

#include "base/containers.hpp"
#include "index/update/seed_change_writer.hpp"

namespace snpdex::detail {
namespace {

std::uint64_t place_of(std::uint64_t site) { return site >> 6 << 6; }
std::uint64_t shard_of(std::uint64_t place) {
  return shard_key(unpack_snp(place).contig, unpack_snp(place).position);
}

/// Of this update and the earlier ones, in order.
std::vector<std::uint64_t> all_changed_places(const VariantStore& variants,
                                              const ShardSource& added, const Removals& removals) {
  std::vector<std::uint64_t> places = variants.changed_places();
  for (const auto& [contig, allele] : removals)
    places.push_back(pack_snp({contig, allele.position}));
  for (const std::uint64_t key : added.keys) {
    std::vector<PendingRecord> records;
    added.read(key, records);
    for (const PendingRecord& record : records)
      places.push_back(pack_snp({static_cast<std::uint32_t>(key >> 32), record.allele.position}));
  }
  sort_distinct(places);
  return places;
}

/// The records that those places have after the update.
ShardSource changed_shards(const IndexFile& index, std::span<const std::uint64_t> places,
                           const ShardSource& added, const Removals& removals) {
  ShardSource source{{}, {}, added.duplicates};
  std::transform(places.begin(), places.end(), std::back_inserter(source.keys), shard_of);
  sort_distinct(source.keys);
  source.read = [&index, places, &added, &removals](std::uint64_t key,
                                                    std::vector<PendingRecord>& out) {
    added.read(key, out);
    for (auto place =
             std::partition_point(places.begin(), places.end(),
                                  [&](std::uint64_t each) { return shard_of(each) < key; });
         place != places.end() && shard_of(*place) == key; ++place) {
      const Snp at = unpack_snp(*place);
      for (RecordCursor record = index.variants().at(at.contig, at.position); record.next();)
        keep_unless_removed(index.variants(), removals, at.contig,
                            record.decode(index.meta().fields.size()), out);
    }
  };
  return source;
}

/// `meta` has the totals of the changed places, and gets those of the other places too.
void add_unchanged(const IndexFile& index, std::span<const std::uint64_t> places, Metadata& meta) {
  meta.alleles += index.meta().alleles;
  meta.indel_digest += index.meta().indel_digest;
  Allele allele;
  for (const std::uint64_t place : places) {
    const Snp at = unpack_snp(place);
    for (RecordCursor record = index.variants().at(at.contig, at.position); record.next();) {
      if (record.is_alias()) continue;
      allele.assign(at.position, record.ref(), record.alt());
      --meta.alleles;
      meta.indel_digest -= indel_checksum(meta, at.contig, allele);
    }
  }
}

/// The index's sites, with those written in place of the ones at changed places. Flags only indels.
void merge_sites(const IndexFile& index, std::span<const std::uint64_t> places,
                 const WrittenVariants& written, std::vector<std::uint64_t>& sites,
                 std::vector<std::uint8_t>& flags) {
  const std::span<const std::uint64_t> old = index.sites();
  const std::span<const std::uint8_t> old_flags = index.site_flags();
  sites.reserve(old.size() + written.sites.size());
  std::size_t taken = 0;
  std::size_t next = 0;
  const auto take_before = [&](std::uint64_t place) {
    for (; taken < old.size() && old[taken] < place; ++taken) {
      sites.push_back(old[taken]);
      flags.push_back(old_flags[taken] & kHasIndel);
    }
  };
  for (const std::uint64_t place : places) {
    take_before(place);
    if (taken < old.size() && place_of(old[taken]) == place) ++taken;
    if (next == written.sites.size() || place_of(written.sites[next]) != place) continue;
    flags.push_back(std::binary_search(written.indel_sites.begin(), written.indel_sites.end(), next)
                        ? kHasIndel
                        : 0);
    sites.push_back(written.sites[next++]);
  }
  take_before(UINT64_MAX);
}

}  // namespace

bool write_changes(OutputFile& out, const IndexFile& index, const ShardSource& added,
                   const Removals& removals, const Reference* reference,
                   const UpdateOptions& options, BuildReport& report) {
  Metadata& meta = report.meta;
  const std::vector<std::uint64_t> places = all_changed_places(index.variants(), added, removals);
  ContainerWriter container(out, meta.file_kind());
  const WrittenVariants written =
      write_variants(container, changed_shards(index, places, added, removals), meta,
                     temporary_folder(), options.threads);
  report.disagreements = written.disagreements;
  add_unchanged(index, places, meta);
  std::vector<PlaceTable::Entry> entries;
  entries.reserve(places.size());
  for (const std::uint64_t place : places) entries.emplace_back(place, 0);
  container.begin(section::kChangedPlaces);
  PlaceTable::store(TableKind::kCuckoo, entries,
                    [&](std::string_view bytes) { container.write(bytes); });

  std::vector<std::uint64_t> sites;
  Panel after{{}, {}, {}, meta.sensitive};
  if (meta.can_genotype) merge_sites(index, places, written, sites, after.flags);
  meta.sites = sites.size();
  check_not_empty(options.output, report);
  KeyChanges counts{meta.alleles + removals.size() - index.meta().alleles, removals.size()};
  if (meta.can_genotype) {
    after.sites = sites;
    after.coordinates = site_coordinates(GenomeAxis(meta.contigs), sites);
    if (reference != nullptr) {
      check_sites(*reference, sites);
      set_copies_aside(meta.copies, after.coordinates);
      if (meta.copies != index.meta().copies) return false;
    }
    write_seed_changes(container, index, reference, after, options.threads, counts);
    describe_sites(sites, after.flags, report);
  }
  report.changes = counts;
  container.section(section::kMetadata, meta.serialize());
  container.finish();
  return true;
}

}  // namespace snpdex::detail
