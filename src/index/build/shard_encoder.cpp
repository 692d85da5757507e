#include "index/build/shard_encoder.hpp"

namespace snpdex::detail {
namespace {

// A window's table entry takes 11 bytes, and each of its rows a few nanoseconds to scan.
constexpr std::uint64_t kMeanWindowRows = 16;
constexpr std::uint64_t kMaxWindowRows = 128;

/// The widest windows in which a row has few others on average, and never many.
unsigned choose_window_bits(std::span<const VariantRecord> records) {
  for (unsigned bits = kStretchBits; bits > 0; --bits) {
    std::uint64_t squares = 0;
    std::uint64_t run = 0;
    for (std::size_t i = 0; i < records.size() && run <= kMaxWindowRows; ++i) {
      const bool same =
          i > 0 && records[i].allele.position >> bits == records[i - 1].allele.position >> bits;
      run = same ? run + 1 : 1;
      squares += 2 * run - 1;
    }
    if (run <= kMaxWindowRows && squares <= kMeanWindowRows * records.size()) return bits;
  }
  return 0;
}

void put_alleles(std::string& out, std::span<const VariantRecord> records) {
  std::vector<std::string> texts;
  texts.reserve(records.size());
  for (const auto& [allele, ids, values, is_alias] : records) {
    texts.push_back(concat(allele.ref, is_alias ? '=' : '>', allele.alt));
    if (allele.end != 0) append(texts.back(), allele.end);
  }
  put_column(out, std::vector<std::string_view>(texts.begin(), texts.end()), true);
}

}  // namespace

EncodedShard encode_shard(std::uint64_t key, std::span<const VariantRecord> records,
                          std::size_t fields, TableKind kind) {
  const unsigned bits = choose_window_bits(records);
  const auto window = [&](std::size_t row) {
    return (records[row].allele.position & kStretchMask) >> bits;
  };
  std::vector<PositionTable::Entry> windows;
  std::vector<std::uint64_t> offsets;
  for (std::size_t row = 0; row < records.size(); ++row) {
    if (row == 0 || window(row) != window(row - 1)) windows.emplace_back(window(row), row);
    const bool last = row + 1 == records.size() || window(row + 1) != window(row);
    offsets.push_back((records[row].allele.position & low_bits(static_cast<int>(bits))) << 1 |
                      last);
  }
  EncodedShard shard;
  PositionTable::store(kind, windows, [&](std::string_view part) { shard.bytes += part; });
  const std::size_t table_bytes = shard.bytes.size();
  put_raw(shard.bytes, static_cast<std::uint32_t>(records.size()));
  put_raw(shard.bytes, static_cast<std::uint8_t>(bits));

  std::string columns;
  std::vector<std::string_view> texts(records.size());
  for (std::size_t column = 0; column < Shard::kFirstField + fields; ++column) {
    for (std::size_t row = 0; row < records.size() && column != Shard::kAlleles; ++row) {
      const VariantRecord& record = records[row];
      texts[row] = column == Shard::kIds ? record.ids
                   : record.is_alias     ? std::string_view()
                                         : record.values[column - Shard::kFirstField];
    }
    column == Shard::kAlleles ? put_alleles(columns, records) : put_column(columns, texts);
    put_raw(shard.bytes, static_cast<std::uint32_t>(columns.size()));
  }
  put_packed(shard.bytes, offsets, bits + 1);
  append(shard.bytes, columns, std::string(PackedArray::kSlack, '\0'));
  if (shard.bytes.size() > UINT32_MAX) fail("more than 4 GiB of variants lie within 262,144 bases");
  shard.entry = {key, 0, static_cast<std::uint32_t>(table_bytes),
                 static_cast<std::uint32_t>(shard.bytes.size() - table_bytes), 0};
  return shard;
}

}  // namespace snpdex::detail
