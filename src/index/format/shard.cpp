#include "index/format/shard.hpp"

#include <tuple>

#include "index/format/value_codec.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {
namespace {

enum IdForm : unsigned { kNoId, kRsNumber, kNumber, kText };
constexpr unsigned kHasValues = 64;
constexpr unsigned kMore = 128;

void sort_and_merge(std::vector<VariantRecord>& records) {
  const auto before = [](const VariantRecord& a, const VariantRecord& b) {
    return std::tie(a.allele, a.is_alias) < std::tie(b.allele, b.is_alias);
  };
  if (!std::is_sorted(records.begin(), records.end(), before)) {
    std::stable_sort(records.begin(), records.end(), before);
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (kept == 0 || before(records[kept - 1], records[i])) {
      if (kept != i) records[kept] = std::move(records[i]);
      ++kept;
      continue;
    }
    VariantRecord& into = records[kept - 1];
    for (std::size_t field = 0; field < into.values.size(); ++field) {
      if (into.values[field].empty()) into.values[field] = records[i].values[field];
    }
    if (!into.is_alias) merge_ids(into.ids, records[i].ids);
  }
  records.resize(kept);
}

/// Puts IDs in an order that does not depend on that of the records they came from.
void sort_ids(std::string& ids) {
  if (ids.find(';') == std::string::npos) return;
  std::vector<std::string> list;
  split(ids, ';', [&](std::string_view id) { list.emplace_back(id); });
  std::sort(list.begin(), list.end(), [](const std::string& a, const std::string& b) {
    return a.size() != b.size() ? a.size() < b.size() : a < b;  // rs99 before rs100
  });
  ids.clear();
  for (const std::string& id : list) merge_ids(ids, id);
}

void put_record(std::string& out, const VariantRecord& record, bool more, ValueEncoder& encoder,
                std::string& tokens) {
  const Allele& allele = record.allele;
  const bool is_rs = record.ids.starts_with("rs");
  const std::string_view digits = std::string_view(record.ids).substr(is_rs ? 2 : 0);
  const auto number = digits.starts_with('0') ? std::nullopt : parse_number<std::uint32_t>(digits);
  const IdForm form = record.ids.empty() ? kNoId : !number ? kText : is_rs ? kRsNumber : kNumber;

  tokens.clear();
  std::size_t used = 0;
  for (const std::string& value : record.values) {
    encoder.put(tokens, value);
    if (!value.empty()) used = tokens.size();
  }
  const unsigned shape = record.is_alias ? RecordCursor::kAlias
                         : allele.is_snp()
                             ? base_code(allele.ref[0]) << 2 | base_code(allele.alt[0])
                             : RecordCursor::kSpelledOut;
  out += static_cast<char>(shape | form << 4 | (used > 0 ? kHasValues : 0) | (more ? kMore : 0));
  if (!allele.is_snp()) {
    put_string(out, allele.ref);
    put_string(out, allele.alt);
  }
  if (number) put_raw(out, *number);
  if (form == kText) put_string(out, record.ids);
  if (used > 0) put_string(out, std::string_view(tokens).substr(0, used));
}

}  // namespace

VariantRecord VariantRecord::alias(const Allele& written, const Allele& aligned) {
  return {written, concat(aligned.position, ':', aligned.ref, ':', aligned.alt), {}, true};
}

Allele VariantRecord::alias_target() const {
  std::string_view rest = ids;
  const std::uint64_t position = parse_number<std::uint64_t>(cut(rest, ':')).value_or(0);
  const std::string_view ref = cut(rest, ':');
  return {position, std::string(ref), std::string(rest), true};
}

bool RecordCursor::next() {
  static constexpr std::string_view kBases = "ACGT";
  if (!more_) return false;
  head_ = in_.raw<std::uint8_t>();
  more_ = (head_ & kMore) != 0;
  ref_ = is_snp() ? kBases.substr(head_ >> 2 & 3, 1) : in_.string();
  alt_ = is_snp() ? kBases.substr(head_ & 3, 1) : in_.string();
  const unsigned form = head_ >> 4 & 3;
  id_ = form == kText ? in_.string() : in_.bytes(form == kNoId ? 0 : 4);
  tokens_ = (head_ & kHasValues) != 0 ? in_.string() : std::string_view();
  return true;
}

void RecordCursor::append_ids(std::string& out) const {
  const unsigned form = head_ >> 4 & 3;
  if (form == kText) out += id_;
  if (form == kRsNumber) out += "rs";
  if (form == kRsNumber || form == kNumber) append(out, WireReader(id_, {}).raw<std::uint32_t>());
}

void RecordCursor::read_tokens(std::span<std::uint64_t> tokens) const {
  WireReader in(tokens_, in_.file());
  for (std::uint64_t& token : tokens) token = in.empty() ? 0 : in.varint();
}

std::uint64_t RecordCursor::token(std::size_t field) const {
  WireReader in(tokens_, in_.file());
  for (; field > 0 && !in.empty(); --field) in.varint();
  return in.empty() ? 0 : in.varint();
}

void RecordCursor::append_value(std::string& out, std::uint64_t token) const {
  detail::append_value(out, token, heap_, in_.file());
}

VariantRecord RecordCursor::decode(std::size_t fields) const {
  VariantRecord record{{}, {}, std::vector<std::string>(fields), is_alias()};
  record.allele.assign(position_, ref_, alt_);
  append_ids(record.ids);
  WireReader in(tokens_, in_.file());
  for (std::string& value : record.values) append_value(value, in.empty() ? 0 : in.varint());
  return record;
}

EncodedShard encode_shard(std::uint64_t key, std::vector<VariantRecord>& records, TableKind kind,
                          const PositionTable* base) {
  sort_and_merge(records);
  std::string body;
  std::string scratch;
  ValueEncoder encoder;
  std::vector<PositionTable::Entry> offsets;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const std::uint64_t position = records[i].allele.position;
    if (i == 0 || records[i - 1].allele.position != position) {
      offsets.emplace_back(position & kStretchMask, body.size());
    }
    sort_ids(records[i].ids);
    const bool more = i + 1 < records.size() && records[i + 1].allele.position == position;
    put_record(body, records[i], more, encoder, scratch);
  }
  if (body.size() > UINT32_MAX) fail("more than 4 GiB of variants lie within 262,144 bases");

  EncodedShard shard;
  shard.changes = PositionTable::store(kind, offsets, base,
                                       [&](std::string_view part) { shard.bytes += part; });
  shard.entry = {key, 0, static_cast<std::uint32_t>(shard.bytes.size()),
                 static_cast<std::uint32_t>(body.size()), encoder.heap().size()};
  append(shard.bytes, body, encoder.heap());
  return shard;
}

}  // namespace snpdex::detail
