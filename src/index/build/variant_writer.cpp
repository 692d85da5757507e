#include "index/build/variant_writer.hpp"

#include "base/checksum.hpp"
#include "base/pipeline.hpp"
#include "index/build/shard_encoder.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// One byte an ID for the buckets; a look-up confirms about five rows.
constexpr std::uint64_t kIdsPerBucket = 4;

struct IdEntry {
  std::uint32_t hash;  // its top half
  std::uint32_t row_high;
  std::uint32_t row_low;
  auto operator<=>(const IdEntry&) const = default;
};

struct FinishedShard {
  EncodedShard encoded;
  std::uint64_t rows = 0;
  std::uint64_t alleles = 0;
  std::vector<std::uint64_t> sites;
  std::vector<std::size_t> indel_sites;
  std::uint64_t indel_digest = 0;
  std::vector<IdEntry> ids;  // with rows of this shard
  std::vector<std::size_t> with_lists;
  std::vector<std::size_t> with_wide_integers;
  Disagreements disagreements;
};

void describe_values(std::span<const VariantRecord> records, const std::vector<StoredField>& fields,
                     FinishedShard& shard) {
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const auto any = [&](auto&& test) {
      return std::any_of(records.begin(), records.end(),
                         [&](auto& record) { return !record.is_alias && test(record.values[f]); });
    };
    if (!fields[f].per_allele() &&
        any([](const std::string& value) { return value.find(',') != std::string::npos; })) {
      shard.with_lists.push_back(f);
    }
    if (fields[f].definition.type == "Integer" && any(has_wide_integer))
      shard.with_wide_integers.push_back(f);
  }
}

void list_ids_and_sites(std::span<const VariantRecord> records, const Metadata& meta,
                        FinishedShard& shard) {
  for (std::uint32_t row = 0; row < records.size(); ++row) {
    if (records[row].is_alias) continue;
    const Allele& allele = records[row].allele;
    ++shard.alleles;
    split(records[row].ids, ';', [&](std::string_view id) {
      if (!id.empty())
        shard.ids.push_back({static_cast<std::uint32_t>(checksum(id) >> 32), 0, row});
    });
    if (!meta.can_genotype || !(allele.is_snp() || (meta.has_indels && allele.is_short_change())))
      continue;
    if (shard.sites.empty() || unpack_snp(shard.sites.back()).position != allele.position) {
      shard.sites.push_back(
          pack_snp({shard.encoded.entry.contig(), allele.position, base_code(allele.ref[0]), 0}));
    }
    if (allele.is_snp()) {
      shard.sites.back() |= 1U << base_code(allele.alt[0]);
    } else {
      shard.indel_sites.push_back(shard.sites.size() - 1);
      shard.indel_digest += indel_checksum(meta, shard.encoded.entry.contig(), allele);
    }
  }
  std::sort(shard.ids.begin(), shard.ids.end());
}

void spill_ids(std::span<IdEntry> entries, std::uint64_t rows_before, Spill& ids) {
  for (IdEntry& entry : entries) {
    const std::uint64_t row = rows_before + entry.row_low;
    entry = {entry.hash, static_cast<std::uint32_t>(row >> 32), static_cast<std::uint32_t>(row)};
  }
  for (auto run = entries.begin(); run != entries.end();) {
    const std::uint32_t bin = run->hash >> 24;
    const auto end =
        std::find_if(run, entries.end(), [&](const IdEntry& id) { return id.hash >> 24 != bin; });
    ids.add(bin, bytes_of(std::span(run, end)));
    run = end;
  }
}

void write_ids(ContainerWriter& out, const Spill& ids, std::uint64_t count, std::uint64_t rows,
               int threads) {
  if (count > UINT32_MAX) fail("an index holds at most ", with_commas(UINT32_MAX), " IDs");
  const std::uint64_t buckets = count / kIdsPerBucket + 1;
  std::vector<std::uint32_t> starts(buckets + 1);
  const std::vector<std::uint64_t> bins = ids.bins();
  std::string packed(1, static_cast<char>(std::bit_width(rows)));
  BitWriter writer(packed, std::bit_width(rows));
  out.begin(section::kIdRows);
  parallel_in_order<std::vector<IdEntry>>(
      threads, bins.size(),
      [&](std::size_t i, std::vector<IdEntry>& entries) {
        const std::string bytes = ids.read(bins[i]);
        entries.resize(bytes.size() / sizeof(IdEntry));
        std::memcpy(entries.data(), bytes.data(), bytes.size());
        std::sort(entries.begin(), entries.end());
      },
      [&](const std::vector<IdEntry>& entries) {
        for (const IdEntry& entry : entries) {
          ++starts[reduce(std::uint64_t{entry.hash} << 32, buckets) + 1];
          writer.put(std::uint64_t{entry.row_high} << 32 | entry.row_low);
        }
        out.write(std::exchange(packed, {}));
      });
  writer.finish();
  out.write(packed + std::string(PackedArray::kSlack, '\0'));
  for (std::size_t b = 0; b < buckets; ++b) starts[b + 1] += starts[b];
  out.section(section::kIdBuckets, bytes_of(std::span(starts)));
}

}  // namespace

std::uint64_t indel_checksum(const Metadata& meta, std::uint32_t contig, const Allele& allele) {
  if (!meta.can_genotype || !meta.has_indels || allele.is_snp() || !allele.is_short_change())
    return 0;
  return checksum(concat(allele.ref, '>', allele.alt),
                  pack_snp({contig, allele.position, base_code(allele.ref[0])}) >> 4);
}

WrittenVariants write_variants(ContainerWriter& out, const ShardSource& source, Metadata& meta,
                               const std::string& scratch_folder, int threads) {
  const std::vector<StoredField> fields = meta.fields;
  WrittenVariants written;
  std::vector<ShardEntry> entries;
  Spill ids(scratch_folder);
  std::uint64_t id_count = 0;
  std::uint64_t rows = 0;
  meta.alleles = 0;
  meta.indel_digest = 0;

  const auto encode = [&](std::size_t number, FinishedShard& shard) {
    const std::uint64_t key = source.keys[number];

    shard = {};
    std::vector<PendingRecord> pending;
    source.read(key, pending);
    if (pending.empty()) return;
    const std::vector<VariantRecord> records =
        merge_records(std::move(pending), meta.contigs[key >> 32].name, fields, source.duplicates,
                      shard.disagreements);
    shard.rows = records.size();
    shard.encoded = encode_shard(key, records, fields.size(), meta.table);
    list_ids_and_sites(records, meta, shard);
    describe_values(records, fields, shard);
  };
  const auto write = [&](FinishedShard& shard) {
    if (shard.rows == 0) return;
    shard.encoded.entry.offset = out.align();
    shard.encoded.entry.rows_before = rows;
    out.write(shard.encoded.bytes);
    entries.push_back(shard.encoded.entry);
    spill_ids(shard.ids, rows, ids);
    id_count += shard.ids.size();
    rows += shard.rows;
    meta.alleles += shard.alleles;
    for (const std::size_t site : shard.indel_sites)
      written.indel_sites.push_back(written.sites.size() + site);
    meta.indel_digest += shard.indel_digest;
    written.sites.insert(written.sites.end(), shard.sites.begin(), shard.sites.end());
    for (const std::size_t f : shard.with_lists) meta.fields[f].has_lists = true;
    for (const std::size_t f : shard.with_wide_integers) meta.fields[f].has_wide_integers = true;
    for (const std::size_t f : shard.disagreements.joined)
      meta.fields[f].definition.type = "String";
    if (written.disagreements.count == 0) written.disagreements.first = shard.disagreements.first;
    written.disagreements.count += shard.disagreements.count;
  };
  out.begin(section::kVariants);
  parallel_in_order<FinishedShard>(threads, source.keys.size(), encode, write);
  out.section(section::kShards, bytes_of(std::span(entries)));
  write_ids(out, ids, id_count, rows, threads);
  return written;
}

}  // namespace snpdex::detail
