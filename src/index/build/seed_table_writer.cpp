#include "index/build/seed_table_writer.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/progress.hpp"
#include "genome/reference.hpp"
#include "index/format/seed_table.hpp"
#include "keys/dispatch.hpp"

namespace snpdex::detail {
namespace {

// Four keys share a header of four bytes. Spare slots add 1.7% to them, and a page's own spare room
// 1.2%, which keeps most buckets' slots in their page.
constexpr double kKeysPerFksBucket = 4;
constexpr double kSlotsPerFksKey = 1.029;
// Leaves room for updates, since buckets of seven or eight fill to 99%.
constexpr double kCuckooLoad = 0.94;

template <class Visit>
bool all_entries(std::span<const SeedBin> bins, Visit&& visit) {
  return std::all_of(bins.begin(), bins.end(), [&](const SeedBin& bin) {
    return std::all_of(bin.entries.begin(), bin.entries.end(), visit);
  });
}

class FksFiller {
 public:
  FksFiller(const SeedPacking& packing, FlatArray<char>& bytes)
      : packing_(packing), table_(packing, nullptr) {
    bytes = {};
    bytes = FlatArray<char>(table_.bytes());
    bytes_ = bytes.data();
  }

  bool fill(std::span<const SeedBin> bins) {
    const auto add = [&](const SeedEntry& entry) {
      const std::uint64_t header = table_.header_place(entry.hash);
      if (header != header_ && !finish_bucket()) return false;
      header_ = header;
      bucket_.push_back(entry);
      return true;
    };
    return all_entries(bins, add) && finish_bucket();
  }

 private:
  bool is_injective(unsigned draw, unsigned size) const {
    std::uint64_t taken = 0;
    for (const SeedEntry& entry : bucket_)
      taken |= std::uint64_t{1} << SeedFksHeader::place(entry.hash, draw, size);
    return static_cast<std::size_t>(std::popcount(taken)) == bucket_.size();
  }

  /// b slots take b^b/b! draws, so larger buckets start with slack.
  bool finish_bucket() {
    const std::size_t count = bucket_.size();
    for (unsigned code = 0; count > 0 && code < SeedFksHeader::kSizes.size(); ++code) {
      const unsigned size = SeedFksHeader::kSizes[code];
      if (size < count + (count < 8 ? 0 : count < 10 ? 1 : 2)) continue;
      for (unsigned draw = 0; draw < SeedFksHeader::kDraws; ++draw) {
        if (is_injective(draw, size)) return put_bucket({draw << 15 | code << 11});
      }
    }
    return count == 0;
  }

  bool put_bucket(SeedFksHeader header) {
    const std::uint64_t page_start = header_ / SeedFks::kPage * table_.page_slots();
    next_slot_ = std::max(next_slot_, page_start);
    if (next_slot_ - page_start >= SeedFksHeader::kOffsets) return false;
    header.bits |= static_cast<std::uint32_t>(next_slot_ - page_start);
    next_slot_ += header.size();
    for (unsigned i = 0; bucket_.size() < header.size() && i < header.size(); ++i)
      put_slot(header.offset() + i, bucket_[0]);
    for (const SeedEntry& entry : bucket_) {
      put_slot(header.slot(entry.hash), entry);
      header.bits |= SeedFksHeader::filter_bit(entry.hash);
    }
    std::memcpy(bytes_ + header_, &header, sizeof header);
    bucket_.clear();
    return true;
  }

  void put_slot(unsigned slot, const SeedEntry& entry) {
    const std::uint64_t bit = table_.slot_place(header_, slot);
    set_field(bytes_, bit, packing_.remainder_bits, packing_.remainder(entry.hash));
    set_field(bytes_, bit + packing_.remainder_bits, packing_.value_bits,
              packing_.encode(entry.value));
  }

  SeedPacking packing_;
  SeedFks table_;
  char* bytes_;
  std::vector<SeedEntry> bucket_;
  std::uint64_t header_ = 0;
  std::uint64_t next_slot_ = 0;
};

/// These two make a table with room for `keys`, and return whether the entries went in.
bool fill_fks(std::span<const SeedBin> bins, double keys, SeedPacking& packing,
              FlatArray<char>& bytes) {
  const auto buckets = static_cast<std::uint64_t>(keys / kKeysPerFksBucket) + 1;
  packing.fit_remainder(buckets);
  const double bucket_bits =
      8 * sizeof(SeedFksHeader) +
      kKeysPerFksBucket * kSlotsPerFksKey * (packing.remainder_bits + packing.value_bits);
  packing.page_buckets = static_cast<std::uint16_t>(8 * SeedFks::kPage / bucket_bits);
  packing.buckets = (buckets / packing.page_buckets + 1) * packing.page_buckets;
  FksFiller filler(packing, bytes);
  return run_compiled_for(simd_level(), [&] { return filler.fill(bins); });
}

bool fill_cuckoo(std::span<const SeedBin> bins, double keys, SeedPacking& packing,
                 FlatArray<char>& bytes) {
  for (unsigned slots = SeedCuckoo::kMaxSlots;; --slots) {
    packing.buckets = static_cast<std::uint64_t>(keys / (slots * kCuckooLoad)) + 1;
    packing.fit_remainder(packing.buckets);
    if (SeedCuckoo(packing, nullptr).line_slots() >= slots) break;
  }
  bytes = {};
  bytes = FlatArray<char>(SeedCuckoo(packing, nullptr).bytes());
  SeedCuckoo table(packing, bytes.data());
  std::vector<bool> placed;
  all_entries(bins, [&](const SeedEntry& entry) {
    placed.push_back(table.insert_at_home(entry.hash, entry.value));
    return true;
  });
  std::size_t next = 0;
  return all_entries(bins, [&](const SeedEntry& entry) {
    return placed[next++] || table.insert(entry.hash, entry.value);
  });
}

}  // namespace

SeedTableWriter::SeedTableWriter(ContainerWriter& out, const Metadata& meta)
    : out_(out),
      meta_(meta),
      loci_(seed_locus(GenomeAxis(meta.contigs).length(), false)),
      bins_(SeedBin::kCount),
      packer_(list_bytes_, std::bit_width(loci_) + 1) {
  out.begin(section::kSeedLists);
}

void SeedTableWriter::add(std::size_t number, SeedBin& bin) {
  if (bin.entries.empty()) return;
  for (SeedEntry& entry : bin.entries) {
    const SeedValue value = entry.value;
    if (value.count() > 1) entry.value = value.with_target(listed_ + value.target());
  }
  const int locus_bits = std::bit_width(loci_);
  for (const std::uint64_t item : bin.lists)
    packer_.put((item & low_bits(locus_bits)) | item / kNearCopy << locus_bits);
  out_.write(list_bytes_);
  list_bytes_.clear();
  listed_ += bin.lists.size();
  std::vector<SeedEntry>& held = bins_[number].entries;
  std::vector<SeedEntry> merged(held.size() + bin.entries.size());
  std::merge(held.begin(), held.end(), bin.entries.begin(), bin.entries.end(), merged.begin(),
             [](SeedEntry a, SeedEntry b) { return a.hash < b.hash; });
  held = std::move(merged);
  bin = {};
#ifdef __GLIBC__
  if (number % 32 == 31) malloc_trim(0);  // or what was freed stays resident beside the table
#endif
}

void SeedTableWriter::finish() {
  const ProgressStep step("making the seed table");
  packer_.finish();
  put_raw(list_bytes_, listed_ << 8 | (std::bit_width(loci_) + 1));
  out_.write(list_bytes_);
  SeedPacking packing{};
  for (const SeedBin& bin : bins_) packing.keys += bin.entries.size();
  packing.single_codes = 2 * loci_;
  packing.spare_bits = SeedHash::kSpareBits - (meta_.sensitive ? 1 : 0);
  // An update's lists follow these.
  const std::uint64_t most = listed_ + listed_ / 4 + kMaxCountedCopies;
  packing.value_bits = static_cast<std::uint16_t>(
      std::bit_width(packing.encode(SeedValue::make(most, kMaxLoci, true))));
  FlatArray<char> bytes;
  const auto fill = meta_.table == TableKind::kFks ? fill_fks : fill_cuckoo;
  for (auto keys = static_cast<double>(packing.keys); !fill(bins_, keys, packing, bytes);)
    keys += keys / 32 + 1;
  bins_ = {};
  out_.begin(section::kSeeds, SeedFks::kPage);
  out_.write(bytes_of(bytes.span()));
  out_.write(bytes_of(std::span(&packing, 1)));
}

}  // namespace snpdex::detail
