#include "index/update/update.hpp"

#include <map>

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

void check_same_fields(const Metadata& meta, const VcfHeader& header, const std::string& path) {
  for (const StoredField& field : meta.fields) {
    const FieldDefinition& ours = field.definition;
    const FieldDefinition* theirs = header.find_info(ours.id);
    if (theirs != nullptr && !field.implicit &&
        (theirs->number != ours.number || theirs->type != ours.type)) {
      fail(path, ": declares INFO/", ours.id, " as Number=", theirs->number, ",Type=", theirs->type,
           ", but the index has Number=", ours.number, ",Type=", ours.type);
    }
  }
}

/// The alleles to remove, each with whether the index had it.
using Removals = std::map<std::pair<std::uint32_t, Allele>, bool>;

Removals read_removals(const UpdateOptions& options, const Reference* reference,
                       const std::string& folder, BuildReport& report) {
  Metadata meta = report.meta;  // contigs that only these files have must not enter the index
  meta.fields.clear();
  Spill shards(folder);
  for (const std::string& path : options.remove) {
    report.sources.push_back(
        VariantSource(path, reference).ingest(meta, shards, options.lenient, options.threads));
    report.meta.sources.push_back(concat("removed ", base_name(path)));
  }
  Removals removals;
  for (const std::uint64_t key : shards.bins()) {
    for (VariantRecord& record : unspill_records(shards.read(key), 0)) {
      if (!record.is_alias) removals[{key >> 32, std::move(record.allele)}] = false;
    }
  }
  return removals;
}

void copy_remaining(const VariantStore& from, Removals& removals, Spill& shards) {
  for (std::size_t number = 0; number < from.entries().size(); ++number) {
    const ShardEntry& entry = from.entries()[number];
    std::string bytes;
    for (const VariantRecord& record : from.decode_shard(number)) {
      const auto removal =
          removals.find({entry.contig(), record.is_alias ? record.alias_target() : record.allele});
      if (removal == removals.end()) {
        spill_record(bytes, record);
      } else {
        removal->second = true;
      }
    }
    if (!bytes.empty()) shards.add(entry.key, bytes);
  }
}

template <class Table>
std::size_t write_as_fks(ContainerWriter& out, const Table& table) {
  auto entries = table.entries();
  std::sort(entries.begin(), entries.end(), [](auto& a, auto& b) { return a.first < b.first; });
  std::size_t size = 0;
  Table::store(TableKind::kFks, entries, nullptr, [&](std::string_view bytes) {
    out.write(bytes);
    size += bytes.size();
  });
  return size;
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
  Removals removals = read_removals(options, reference.get(), out.scratch_folder(), report);
  // Added records go first, so that their values replace those of the same allele.
  Spill shards(out.scratch_folder());
  for (const std::string& path : options.add) {
    VariantSource source(path, reference.get());
    check_same_fields(report.meta, source.header(), path);
    report.sources.push_back(source.ingest(report.meta, shards, options.lenient, options.threads));
    report.meta.sources.push_back(concat("added ", base_name(path)));
  }
  copy_remaining(old.variants(), removals, shards);
  for (const auto& [allele, found] : removals) ++(found ? report.removed : report.not_present);
  write_index(out, shards, reference.get(), &old, options.threads, report);
  lock.check_unchanged();
  out.commit();
  return report;
}

TableKind freeze_index(const std::string& index, const std::string& output) {
  const WriteLock lock(output, {});
  const IndexFile old(index);
  check_rewritable(old);
  OutputFile file(output);
  ContainerWriter out(file, kIndexFile);
  std::vector<ShardEntry> entries(old.variants().entries().begin(), old.variants().entries().end());
  Metadata meta = old.meta();
  meta.table = TableKind::kFks;
  for (const SectionEntry& entry : old.file().sections()) {
    const std::string_view name = entry.name();
    out.begin(name);
    if (name == section::kVariants) {
      for (std::size_t number = 0; number < entries.size(); ++number) {
        const Shard& shard = old.variants().shard(number);
        entries[number].offset = out.align();
        entries[number].table_bytes = static_cast<std::uint32_t>(write_as_fks(out, shard.table));
        out.write(shard.records);
        out.write(shard.heap);
      }
    } else if (name == section::kShards) {  // always after the variants
      out.write(bytes_of(std::span(entries)));
    } else if (name == section::kSeeds) {
      write_as_fks(out, old.unchecked_seeds());
    } else if (name == section::kMetadata) {
      out.write(meta.serialize());
    } else {
      out.write(old.file().unchecked(name));
    }
  }
  out.finish();
  file.commit();
  return old.meta().table;
}

}  // namespace snpdex::detail
