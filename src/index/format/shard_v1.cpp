#include "index/format/shard_v1.hpp"

namespace snpdex::detail {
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

RecordV1 RecordV1::read(WireReader& in) {
  static constexpr std::string_view kBases = "ACGT";
  RecordV1 record{in.raw<std::uint8_t>(), {}, {}, {}, {}};
  const unsigned head = record.head;
  const bool is_snp = (head & 15) != 0 && !record.is_alias();
  record.ref = is_snp ? kBases.substr(head >> 2 & 3, 1) : in.string();
  record.alt = is_snp ? kBases.substr(head & 3, 1) : in.string();
  const unsigned form = head >> 4 & 3;
  record.id = form == kText ? in.string() : in.bytes(form == kNoId ? 0 : 4);
  if ((head & 64) != 0) record.values = in.string();
  return record;
}

void RecordV1::append_ids(std::string& out) const {
  const unsigned form = head >> 4 & 3;
  if (form == kText) out += id;
  if (form == kRsNumber) out += "rs";
  if (form == kRsNumber || form == kNumber) append(out, WireReader(id, {}).raw<std::uint32_t>());
}

void RecordV1::append_value(std::string& out, std::size_t field, std::string_view heap,
                            std::string_view file) const {
  WireReader tokens(values, file);
  for (; field > 0 && !tokens.empty(); --field) tokens.varint();
  const std::uint64_t token = tokens.empty() ? kNothing : tokens.varint();
  if ((token & 3) == kWhole) {
    append(out, token >> 2);
  } else if ((token & 3) == kDecimal) {
    append_decimal(out, token >> 2);
  } else if ((token & 3) == kString) {
    WireReader in(heap, file);
    in.bytes(token >> 2);
    out += in.string();
  }
}

}  // namespace snpdex::detail
