#include "annotate/record_annotator.hpp"

namespace snpdex::detail {

/// Most records have the keys of the one before, each with a bare number. That takes one pass.
bool RecordAnnotator::has_only_known_numbers(const VcfRecord& record) const {
  if (record.alts.size() != 1) return false;
  std::string_view rest = record.info;
  for (const KnownKey& known : keys_) {
    const std::size_t start = known.key.size() + 1;
    if (rest.size() <= start || rest[start - 1] != '=' ||
        !same_text(known.key, {rest.data(), start - 1}))
      return false;
    std::size_t at = start;
    int points = 0;
    for (; at < rest.size() && (is_digit(rest[at]) || rest[at] == '.'); ++at)
      points += rest[at] == '.' ? 1 : 0;
    if (points > known.most_points || at == start + points) return false;
    if (at == rest.size()) return true;
    if (rest[at] != ';') return false;
    rest.remove_prefix(at + 1);
  }
  return false;
}

/// Returns whether the record has END.
bool RecordAnnotator::check_info_column(const VcfRecord& record) {
  has_existing_ = false;
  if (plan_.options.shortcuts && has_only_known_numbers(record)) return false;
  bool is_block = false;
  std::size_t number = 0;
  record.for_each_info([&](const InfoEntry& entry) {
    if (number == keys_.size()) keys_.emplace_back();
    KnownKey& known = keys_[number++];
    if (!same_text(known.key, entry.key)) {
      known = {std::string(entry.key), header_.find_info(entry.key),
               plan_.field_by_name.contains(entry.key), -1};
      if (!known.is_added && entry.key != "END")
        known.most_points = known.declared != nullptr ? most_decimal_points(*known.declared, 1) : 1;
    }
    if (known.declared != nullptr &&
        !check_info(*known.declared, entry.value, record.alts.size()) && !plan_.options.lenient) {
      refuse_miscount(*known.declared, entry.value, record);
    }
    has_existing_ |= known.is_added;
    is_block |= entry.key == "END";
  });
  return is_block;
}

void RecordAnnotator::annotate(const VcfRecord& record, std::string_view ending, std::string& out) {
  const bool is_block = check_info_column(record);
  if (has_existing_ && plan_.options.existing == Existing::kError) {
    fail(finder_.input(), ": the record at ", record.contig, ':', record.position,
         " already has one of the fields that are being added");
  }
  const char* const end = ending.data() + ending.size();
  const auto write = [&](const RecordCursor& found) {
    return append_directly(record, found, end, out);
  };
  const std::size_t had = out.size();
  const bool is_direct = !has_existing_ && same_text(record.id, ".") &&
                         !record.info.ends_with(';') && finder_.find_directly(record, write);
  const bool known = !is_direct && finder_.find(record, is_block);
  if (!is_direct && !finder_.keep()) return;
  if (!known && !(has_existing_ && plan_.options.existing == Existing::kDrop)) {
    if (out.size() == had) out.append(record.line.data(), end - record.line.data());
  } else {
    append(out, std::string_view(record.line.data(), record.id.data()),
           plan_.options.add_ids ? std::string_view(finder_.ids()) : record.id,
           std::string_view(record.id.data() + record.id.size(), record.info.data()));
    append_info(record, out);
    out += std::string_view(record.info.data() + record.info.size(), end);
  }
  if (!ending.ends_with('\n')) out += '\n';
}

/// The line up to `end`, for the commonest record. False, with nothing appended, for a long line or
/// value.
bool RecordAnnotator::append_directly(const VcfRecord& record, const RecordCursor& found,
                                      const char* end, std::string& out) const {
  constexpr std::size_t kMostLine = 1024;
  constexpr std::size_t kMostAdded = 1024;
  if (static_cast<std::size_t>(end - record.line.data()) > kMostLine) return false;
  std::array<char, kMostLine + kMostAdded> line;
  const auto put = [](char* to, const char* from, const char* stop) {
    return static_cast<char*>(std::memcpy(to, from, stop - from)) + (stop - from);
  };
  char* const id = put(line.data(), record.line.data(), record.id.data());
  char* at = plan_.options.add_ids ? found.write(id, Shard::kIds) : id;
  if (at == nullptr) return false;
  const bool had_info = !same_text(record.info, ".");
  const char* const info_end = record.info.data() + record.info.size();
  char* const start = at =
      put(at, record.id.data() + (at > id ? 1 : 0), had_info ? info_end : record.info.data());
  for (const OutputField& field : plan_.fields) {
    if (at - start + field.prefix.size() + 2 * Column::kRoom > kMostAdded) return false;
    const char* const name = field.prefix.data();
    char* const value =
        put(at, name + (had_info || at > start ? 0 : 1), name + field.prefix.size());
    char* const value_end = found.write(value, Shard::kFirstField + field.field);
    if (value_end == nullptr) return false;
    if (value_end > value) at = field.shape == OutputField::Shape::kFlag ? value : value_end;
  }
  if (!had_info && at == start) *at++ = '.';
  out.append(line.data(), put(at, info_end, end) - line.data());
  return true;
}

void RecordAnnotator::append_field(std::size_t field, std::string& out) const {
  out += plan_.fields[field].definition.id;
  if (plan_.fields[field].shape == OutputField::Shape::kFlag) return;
  out += '=';
  finder_.append_values(field, out);
}

void RecordAnnotator::append_info(const VcfRecord& record, std::string& out) {
  const std::size_t start = out.size();
  const auto separate = [&] {
    if (out.size() > start && out.back() != ';') out += ';';
  };
  written_.assign(plan_.fields.size(), 0);
  if (has_existing_) {
    const Existing policy = plan_.options.existing;
    record.for_each_info([&](const InfoEntry& entry) {
      const auto field = plan_.field_by_name.find(entry.key);
      const bool ours = field != plan_.field_by_name.end();
      const bool replaced = ours && policy != Existing::kKeep && finder_.has_value(field->second);
      const bool again = ours && std::exchange(written_[field->second], 1) != 0;
      if (replaced ? again : ours && policy == Existing::kDrop) return;
      separate();
      replaced ? append_field(field->second, out) : append(out, entry.text);
    });
    if (record.info.ends_with(';')) separate();
  } else if (record.info != ".") {
    out += record.info;
  }
  for (std::size_t field = 0; field < written_.size(); ++field) {
    if (written_[field] != 0 || !finder_.has_value(field)) continue;
    separate();
    append_field(field, out);
  }
  if (out.size() == start) out += '.';
}

}  // namespace snpdex::detail
