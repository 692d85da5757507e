#include "index/update/update.hpp"

#include "index/build/field_choice.hpp"
#include "index/update/removals.hpp"

#include "index/update/write_lock.hpp"

namespace snpdex::detail {
namespace {

/// Damage must not be copied under fresh checksums, nor a later version's section dropped.
void check_rewritable(const IndexFile& index) {
  index.file().check_all();
  for (const SectionEntry& entry : index.file().sections()) {
    if (std::find(section::kAll.begin(), section::kAll.end(), entry.name()) ==
        section::kAll.end()) {
      fail(index.name(), ": has a section ", quote(entry.name()),
           " that this snpdex would lose. Upgrade snpdex to change this index.");
    }
  }
}

std::unique_ptr<Reference> load_same_reference(const IndexFile& index, const std::string& path) {
  const Metadata& meta = index.meta();
  if (meta.reference.empty() != path.empty()) {
    throw UsageError(concat(index.name(), ": was built ",
                            path.empty()
                                ? concat("on ", meta.reference, "; give that reference with -r")
                                : "without a reference; leave out -r"));
  }
  if (path.empty()) return nullptr;
  auto reference = std::make_unique<Reference>(path);
  const auto differs = [&](std::size_t i) {
    return meta.contigs.find(reference->contigs()[i].name) != i;
  };
  bool same = reference->digest() == meta.reference_digest;
  for (std::size_t i = 0; same && i < reference->contigs().size(); ++i) same = !differs(i);
  if (!same) {
    fail(path, ": is not the reference that ", index.name(), " was built on (", meta.reference,
         "). Give that one, or build a new index.");
  }
  return reference;
}

/// The index's shards without the removals. Added records go first, so that their values win.
ShardSource remaining_shards(const VariantStore& old, const Removals& removals,
                             const Ingest* added) {
  ShardSource source;
  if (added != nullptr) source.keys = added->shard_keys();
  for (const ShardEntry& entry : old.entries()) source.keys.push_back(entry.key);
  std::sort(source.keys.begin(), source.keys.end());
  source.keys.erase(std::unique(source.keys.begin(), source.keys.end()), source.keys.end());
  source.read = [&old, &removals, added](std::uint64_t key, std::vector<PendingRecord>& out) {
    if (added != nullptr) added->read_shard(key, out);
    const Shard* shard = old.find_shard(key);
    if (shard == nullptr) return;
    for (VariantRecord& record : old.decode_shard(*shard)) {
      if (removals.contains({key >> 32, record.is_alias ? record.alias_target() : record.allele}))
        continue;
      out.push_back({std::move(record), 0, true});
    }
  };
  return source;
}

}  // namespace

BuildReport update_index(const UpdateOptions& options) {
  const WriteLock lock(options.output, options.on_wait);
  const IndexFile old(options.index);
  check_rewritable(old);
  OutputFile out(options.output);
  const std::unique_ptr<Reference> reference = load_same_reference(old, options.reference);

  BuildReport report;
  report.meta = old.meta();
  const Removals removals =
      read_removals(options, old, reference.get(), out.scratch_folder(), report);
  std::vector<VariantSource> sources = open_sources(options.add, options);
  for (const VariantSource& source : sources) {
    check_same_fields(old.meta().fields, source, "the index");
    report.meta.sources.push_back(concat("added ", base_name(source.name())));
  }
  const ConvertRules rules{old.meta().fields,
                           std::vector<bool>(old.meta().fields.size()),
                           {},
                           reference.get(),
                           old.meta().can_genotype,
                           options.lenient,
                           true};
  const Ingest added(sources, rules, report.meta, out.scratch_folder(), options.threads);
  report.sources.insert(report.sources.end(), added.reports.begin(), added.reports.end());
  ShardSource shards = remaining_shards(old.variants(), removals, &added);
  shards.duplicates = options.duplicates;
  write_index(out, shards, reference.get(), &old, options.threads, report);
  lock.check_unchanged();
  out.commit();
  return report;
}

TableKind freeze_index(const std::string& index, const std::string& output, int threads) {
  const WriteLock lock(output, {});
  const IndexFile old(index);
  check_rewritable(old);
  OutputFile file(output);
  ContainerWriter out(file, kIndexFile);
  Metadata meta = old.meta();
  meta.table = TableKind::kFks;
  const Removals none;
  write_variants(out, remaining_shards(old.variants(), none, nullptr), meta, nullptr,
                 file.scratch_folder(), threads);
  if (meta.can_genotype) {
    for (const std::string_view name : {section::kSites, section::kSiteFlags, section::kFlanks,
                                        section::kFlankPages, section::kSeedLists}) {
      out.section(name, old.file().unchecked(name));
    }
    auto seeds = old.unchecked_seeds().entries();
    std::sort(seeds.begin(), seeds.end(), [](auto& a, auto& b) { return a.first < b.first; });
    out.begin(section::kSeeds);
    SeedTable::store(TableKind::kFks, seeds, nullptr,
                     [&](std::string_view bytes) { out.write(bytes); });
  }
  out.section(section::kMetadata, meta.serialize());
  out.finish();
  file.commit();
  return old.meta().table;
}

}  // namespace snpdex::detail
