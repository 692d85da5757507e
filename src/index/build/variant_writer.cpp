#include "index/build/variant_writer.hpp"

#include "base/pipeline.hpp"
#include "index/build/ingest.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// Four bytes an ID for its place and one for the buckets; a look-up confirms about five places.
constexpr std::uint64_t kIdsPerBucket = 4;

struct FinishedShard {
  EncodedShard encoded;
  std::uint64_t alleles = 0;
  std::vector<std::uint64_t> sites;
  std::vector<std::uint64_t> ids;  // the top 32 bits of the hash, then the low 32 of the place
};

void summarize(const std::vector<VariantRecord>& records, std::size_t number, bool with_sites,
               FinishedShard& shard) {
  for (const VariantRecord& record : records) {
    if (record.is_alias) continue;
    const Allele& allele = record.allele;
    ++shard.alleles;
    split(record.ids, ';', [&](std::string_view id) {
      if (id.empty()) return;
      shard.ids.push_back(id_hash(id) >> 32 << 32 |
                          (id_place(number, allele.position) & UINT32_MAX));
    });
    if (!with_sites || !allele.is_snp()) continue;
    if (shard.sites.empty() || unpack_snp(shard.sites.back()).position != allele.position) {
      shard.sites.push_back(
          pack_snp({shard.encoded.entry.contig(), allele.position, base_code(allele.ref[0]), 0}));
    }
    shard.sites.back() |= 1U << base_code(allele.alt[0]);
  }
  std::sort(shard.ids.begin(), shard.ids.end());
}

void write_ids(ContainerWriter& out, const Spill& ids, std::uint64_t count, int threads) {
  if (count > UINT32_MAX) fail("an index holds at most ", with_commas(UINT32_MAX), " IDs");
  const std::uint64_t buckets = count / kIdsPerBucket + 1;
  std::vector<std::uint32_t> starts(buckets + 1);
  const std::vector<std::uint64_t> bins = ids.bins();
  out.begin(section::kIdPlaces);
  parallel_in_order<std::vector<std::uint64_t>>(
      threads, bins.size(),
      [&](std::size_t i, std::vector<std::uint64_t>& entries) {
        const std::string bytes = ids.read(bins[i]);
        entries.resize(bytes.size() / 8);
        std::memcpy(entries.data(), bytes.data(), bytes.size());
        std::sort(entries.begin(), entries.end());
      },
      [&](const std::vector<std::uint64_t>& entries) {
        std::string places;
        for (const std::uint64_t entry : entries) {
          ++starts[reduce(entry, buckets) + 1];
          put_raw(places, static_cast<std::uint32_t>(entry));
        }
        out.write(places);
      });
  for (std::size_t b = 0; b < buckets; ++b) starts[b + 1] += starts[b];
  out.section(section::kIdBuckets, bytes_of(std::span(starts)));
}

}  // namespace

WrittenVariants write_variants(ContainerWriter& out, const Spill& shards, const Metadata& meta,
                               const VariantStore* base, const std::string& scratch_folder,
                               int threads) {
  const std::vector<std::uint64_t> keys = shards.bins();
  WrittenVariants written;
  std::vector<ShardEntry> entries;
  Spill ids(scratch_folder);
  std::uint64_t id_count = 0;

  const auto encode = [&](std::size_t number, FinishedShard& shard) {
    std::vector<VariantRecord> records =
        unspill_records(shards.read(keys[number]), meta.fields.size());
    const Shard* old = base != nullptr ? base->find_shard(keys[number]) : nullptr;
    shard = {};
    shard.encoded =
        encode_shard(keys[number], records, meta.table, old != nullptr ? &old->table : nullptr);
    summarize(records, number, meta.can_genotype, shard);
  };
  const auto write = [&](FinishedShard& shard) {
    shard.encoded.entry.offset = out.align();
    out.write(shard.encoded.bytes);
    entries.push_back(shard.encoded.entry);
    written.alleles += shard.alleles;
    written.changes += shard.encoded.changes;
    written.sites.insert(written.sites.end(), shard.sites.begin(), shard.sites.end());
    id_count += shard.ids.size();
    for (auto run = shard.ids.begin(); run != shard.ids.end();) {
      const std::uint64_t bin = *run >> 56;
      const auto end = std::find_if(run, shard.ids.end(), [&](auto id) { return id >> 56 != bin; });
      ids.add(bin, bytes_of(std::span(run, end)));
      run = end;
    }
  };
  out.begin(section::kVariants);
  parallel_in_order<FinishedShard>(threads, keys.size(), encode, write);
  out.section(section::kShards, bytes_of(std::span(entries)));
  write_ids(out, ids, id_count, threads);
  for (std::size_t i = 0; base != nullptr && i < base->entries().size(); ++i) {
    if (!std::binary_search(keys.begin(), keys.end(), base->entries()[i].key)) {
      written.changes.erased += base->shard(i).table.size();
    }
  }
  return written;
}

}  // namespace snpdex::detail
