#include "index/format/format1.hpp"

#include "index/format/stored_seeds.hpp"

namespace snpdex::detail::format1 {
namespace {

enum Tag : std::uint64_t { kNothing, kWhole, kDecimal, kString };
enum IdForm : unsigned { kNoId, kRsNumber, kNumber, kText };

void append_decimal(std::string& out, std::uint64_t packed) {
  char buffer[24];
  const std::string_view digits(buffer, std::to_chars(buffer, buffer + 24, packed >> 5).ptr);
  const unsigned form = packed & 31;
  if (form >= 16) {
    out += digits[0];
    if (digits.size() > 1) append(out, '.', digits.substr(1));
    append(out, form < 25 ? "e-0" : "e-", form - 15);
  } else if (const std::size_t places = form + 1; digits.size() > places) {
    append(out, digits.substr(0, digits.size() - places), '.',
           digits.substr(digits.size() - places));
  } else {
    append(out, std::string_view("0.000000000000000", 2 + places - digits.size()), digits);
  }
}

}  // namespace

Records::Records(const Container& file, const ShardEntry& entry, std::string_view bytes)
    : file_(file.name()) {
  WireReader in(bytes, file_);
  records_ = file.check(in.bytes(entry.record_bytes));
  heap_ = file.check(in.bytes(entry.rows_before));  // that field holds the heap's size here
}

Records::Record Records::at(std::uint32_t offset) const {
  static constexpr std::string_view kBases = "ACGT";
  WireReader in(records_, file_);
  in.bytes(offset);
  const unsigned head = in.raw<std::uint8_t>();
  Record record{{}, {}, (head & 15) == 5, (head & 128) == 0, 0, head >> 4 & 3, {}, {}};
  const bool is_snp = (head & 15) != 0 && !record.is_alias;
  record.ref = is_snp ? kBases.substr(head >> 2 & 3, 1) : in.string();
  record.alt = is_snp ? kBases.substr(head & 3, 1) : in.string();
  record.id = record.id_form == kText ? in.string() : in.bytes(record.id_form == kNoId ? 0 : 4);
  if ((head & 64) != 0) record.values = in.string();
  record.next = static_cast<std::uint32_t>(records_.size() - in.rest().size());
  return record;
}

void Records::append(std::string& out, std::uint32_t offset, std::size_t column) const {
  const Record record = at(offset);
  if (column == Shard::kIds) {
    if (record.id_form == kText) out += record.id;
    if (record.id_form == kRsNumber) out += "rs";
    if (record.id_form == kRsNumber || record.id_form == kNumber)
      detail::append(out, WireReader(record.id, file_).raw<std::uint32_t>());
    return;
  }
  WireReader tokens(record.values, file_);
  for (; column > Shard::kFirstField && !tokens.empty(); --column) tokens.varint();
  const std::uint64_t token = tokens.empty() ? kNothing : tokens.varint();
  if ((token & 3) == kWhole) {
    detail::append(out, token >> 2);
  } else if ((token & 3) == kDecimal) {
    append_decimal(out, token >> 2);
  } else if ((token & 3) == kString) {
    WireReader in(heap_, file_);
    in.bytes(token >> 2);
    out += in.string();
  }
}

/// An item is the low 32 bits of the shard's number << kStretchBits | the position in it.
std::vector<std::pair<std::uint32_t, std::uint64_t>> id_positions(
    const Container& file, std::span<const ShardEntry> shards, std::uint32_t begin,
    std::uint32_t end) {
  const auto stored = file.as_array<std::uint32_t>(file.unchecked(section::kIdPlaces));
  if (end > stored.size()) fail_damaged(file.name(), "an ID bucket is out of range");
  const auto bucket = stored.subspan(begin, end - begin);
  file.check(bytes_of(bucket));
  std::vector<std::pair<std::uint32_t, std::uint64_t>> found;
  for (const std::uint32_t low : bucket) {
    for (std::uint64_t at = low; at >> kStretchBits < shards.size(); at += 1ULL << 32) {
      const ShardEntry& entry = shards[at >> kStretchBits];
      found.emplace_back(entry.contig(), entry.first_position() + (at & kStretchMask));
    }
  }
  return found;
}

SeedMatch* Seeds::find_block(std::span<const std::uint64_t> hashes, std::uint32_t first,
                             SeedMatch* out) const {
  std::array<std::uint64_t, kLookupBlock> keys;
  std::transform(hashes.begin(), hashes.end(), keys.begin(), SeedHash::key);
  table_.find_batch(std::span(keys).first(hashes.size()), [&](std::size_t i, SeedValue value) {
    *out++ = {first + static_cast<std::uint32_t>(i), value};
  });
  return out;
}

LocusList lists(std::string_view section) {
  return LocusList({reinterpret_cast<const std::uint64_t*>(section.data()), section.size() / 8});
}

std::uint64_t with_near_copy_mark(const StoredSeeds& stored, std::uint64_t item) {
  constexpr int kReach = kFlankReach + kMateReach;
  const std::uint64_t coordinate = (item & ~kNearCopy) >> 1;
  for (std::uint64_t page = (coordinate - kReach) >> kPageBits;
       page <= (coordinate + kReach) >> kPageBits; ++page) {
    if ((stored.stored_in(page / kGroupPages) >> page % kGroupPages & 1) == 0) return item;
  }
  return item | kNearCopy;
}

}  // namespace snpdex::detail::format1
