#include "index/update/update.hpp"

#include <unistd.h>

#include "base/progress.hpp"
#include "index/build/field_choice.hpp"
#include "index/update/change_writer.hpp"
#include "index/update/fold.hpp"
#include "index/update/write_lock.hpp"

namespace snpdex::detail {
namespace {

/// A later version's section must not be dropped, or left out of date.
void check_known_sections(const IndexFile& index) {
  for (const Container* part : {&index.file(), index.changes()}) {
    for (const SectionEntry& entry :
         part != nullptr ? part->sections() : std::span<const SectionEntry>()) {
      if (std::find(section::kAll.begin(), section::kAll.end(), entry.name()) !=
          section::kAll.end())
        continue;
      fail(index.name(), ": has a section ", quote(entry.name()),
           " that this snpdex would lose. Upgrade snpdex to change this index.");
    }
  }
}

std::unique_ptr<Reference> load_same_reference(const IndexFile& index,
                                               const UpdateOptions& options) {
  const Metadata& meta = index.meta();
  const std::string& path = options.reference;
  if (meta.reference.empty() && !path.empty())
    throw UsageError(concat(index.name(), ": was built without a reference; leave out -r"));
  if (!meta.reference.empty() && path.empty() && !options.add.empty())
    throw UsageError(concat(index.name(), ": was built on ", meta.reference,
                            "; to add to it, give that reference with -r"));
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

/// Whether to build the index anew, which for genotyping takes the reference.
bool is_worth_rebuilding(const IndexFile& index, std::uint64_t changes, bool has_reference) {
  // A changed site costs about as much as 200 in a build, and another allele as 10.
  constexpr std::uint64_t kSiteCost = 200;
  constexpr std::uint64_t kAlleleCost = 10;
  constexpr std::uint64_t kFewChanges = 1000;
  const Metadata& meta = index.meta();
  if (meta.can_genotype && !has_reference) return false;
  return meta.table == TableKind::kFks || !meta.genes.empty() ||
         index.file().version() < kFirstAppendable ||
         changes >
             std::max(kFewChanges, meta.alleles / (meta.can_genotype ? kSiteCost : kAlleleCost));
}

/// Whether an index can stay as it is, with its changes after it.
bool can_append(const IndexFile& updated, double most_appended) {
  // Every job that opens the index works through them, in a few milliseconds for each 10,000.
  constexpr std::size_t kMostChangedSeeds = 250'000;
  const Container& base = updated.file();
  if (updated.meta().table == TableKind::kFks || base.version() < kFirstAppendable ||
      static_cast<double>(updated.size() - base.size()) >
          most_appended * static_cast<double>(base.size())) {
    return false;
  }
  return !updated.meta().can_genotype || updated.changed_seeds().size() <= kMostChangedSeeds;
}

/// Gives the index its changes, under the output's name.
void publish(const IndexFile& updated, const WriteLock& lock, const UpdateOptions& options,
             OutputFile& out) {
  const int in_place = lock.for_appending(updated.file().fd());
  if (!can_append(updated, options.most_appended)) {
    fold_index(updated, updated.meta().table, out, options.threads);
  } else if (in_place < 0) {
    updated.check_all();
    write_with_changes(out, updated.file().bytes(), updated.changes()->bytes());
  } else {
    lock.check_unchanged();
    return append_changes(in_place, options.output, updated.changes()->bytes());
  }
  lock.check_unchanged();
  out.commit();
}

}  // namespace

BuildReport update_index(const UpdateOptions& options) {
  const WriteLock lock(options.output, options.on_wait);
  const ProgressStep step("updating the index");
  const IndexFile old(options.index);
  check_known_sections(old);
  OutputFile out(options.output);
  const std::unique_ptr<Reference> reference = load_same_reference(old, options);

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
                           true,
                           options.fix_strand};
  const Ingest ingest(sources, rules, report.meta, out.scratch_folder(), options.threads);
  report.sources.insert(report.sources.end(), ingest.reports.begin(), ingest.reports.end());
  const ShardSource added{ingest.shard_keys(), std::bind_front(&Ingest::read_shard, &ingest),
                          options.duplicates};
  std::uint64_t changes = removals.size();
  for (const IngestReport& source : ingest.reports) changes += source.kept();
  if (!is_worth_rebuilding(old, changes, reference != nullptr)) {
    const std::unique_ptr<OutputFile> scratch =
        OutputFile::scratch(out.scratch_folder(), out.name());
    if (write_changes(*scratch, old, added, removals, reference.get(), options, report)) {
      publish(IndexFile(old, Descriptor(dup(scratch->fd()))), lock, options, out);
      return report;
    }
  }
  old.check_all();  // damage must not be copied under fresh checksums
  old.file().release(old.file().bytes());
  write_index(out, remaining_shards(old.variants(), removals, &added), reference.get(),
              old.gene_models(), options, report);
  lock.check_unchanged();
  out.commit();
  return report;
}

TableKind freeze_index(const std::string& index, const std::string& output, int threads) {
  const WriteLock lock(output, {});
  const IndexFile old(index);
  check_known_sections(old);
  OutputFile out(output);
  fold_index(old, TableKind::kFks, out, threads);
  out.commit();
  return old.meta().table;
}

}  // namespace snpdex::detail
