#include "index/format/shard.hpp"

#include "base/containers.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {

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
  if (!more_) return false;
  const Shard& shard = *shard_;
  current_ = next_;
  if (shard.old_) {
    const auto record = shard.old_->at(current_);
    std::tie(ref_, alt_, is_alias_, more_, next_) =
        std::tuple(record.ref, record.alt, record.is_alias, !record.is_last, record.next);
    return true;
  }
  const std::uint64_t offset = shard.offsets_[next_++];
  more_ = (offset & 1) == 0 && next_ < shard.rows_ && shard.offsets_[next_] >> 1 == offset >> 1;
  const std::string_view text = shard.column(Shard::kAlleles).text(current_);
  std::size_t mark = 1;
  while (mark < text.size() && text[mark] != '>' && text[mark] != '=') ++mark;
  if (mark + 1 >= text.size()) fail_damaged(shard.file_.name(), "an allele is malformed");
  ref_ = text.substr(0, mark);
  alt_ = text.substr(mark + 1);
  is_alias_ = text[mark] == '=';
  end_ = 0;
  if (const std::size_t close = alt_[0] == '<' ? alt_.rfind('>') : std::string_view::npos;
      close != std::string_view::npos) {
    end_ = parse_number<std::uint64_t>(alt_.substr(close + 1)).value_or(0);
    if (end_ != 0) alt_ = alt_.substr(0, close + 1);
  }
  return true;
}

bool RecordCursor::is_snp() const {
  return !is_alias_ && ref_.size() == 1 && alt_.size() == 1 && base_code(ref_[0]) != kNoBase &&
         base_code(alt_[0]) != kNoBase && ref_ != alt_;
}

void RecordCursor::append_ids(std::string& out) const {
  shard_->append(out, current_, Shard::kIds);
}

void RecordCursor::append_value(std::string& out, std::size_t field) const {
  shard_->append(out, current_, Shard::kFirstField + field);
}

VariantRecord RecordCursor::decode(std::size_t fields) const {
  VariantRecord record{{}, {}, std::vector<std::string>(fields), is_alias()};
  record.allele.assign(position_, ref_, alt_);
  record.allele.end = end_;
  append_ids(record.ids);
  for (std::size_t field = 0; field < fields; ++field) append_value(record.values[field], field);
  return record;
}

Shard::Shard(const Container& file, const ShardEntry& entry, std::string_view bytes, TableKind kind,
             std::size_t fields)
    : columns_(kFirstField + fields),
      file_(file),
      start_(bytes.data()),
      first_position_(entry.first_position()) {
  WireReader all(bytes, file.name());
  table_ = {kind, file.check(all.bytes(entry.table_bytes)), file.name()};
  if (format1::applies_to(file)) {
    old_.emplace(file, entry, all.rest());
    return;
  }
  records_ = all.bytes(entry.record_bytes);
  WireReader in(
      records_.substr(0, records_.size() - std::min(records_.size(), PackedArray::kSlack)),
      file.name());
  WireReader head(file.check(in.bytes(5)), file.name());
  rows_ = head.raw<std::uint32_t>();
  window_bits_ = head.raw<std::uint8_t>();
  if (window_bits_ > kStretchBits) fail_damaged(file.name(), "a window is too wide");
  column_ends_ = in.bytes(4 * columns_.size());
  offsets_ = {in, rows_, window_bits_ + 1};
  file.check({column_ends_.data(), in.rest().data()});
  records_ = in.rest();
}

void Shard::open_column(std::size_t number) const {
  const auto end_of = [&](std::size_t i) {
    return WireReader(column_ends_.substr(4 * i), file_.name()).raw<std::uint32_t>();
  };
  const std::uint32_t begin = number == 0 ? 0 : end_of(number - 1);
  WireReader in(records_, file_.name());
  in.bytes(begin);
  const Column column(file_.check(in.bytes(std::uint64_t{end_of(number)} - begin)), rows_,
                      file_.name());
  const std::lock_guard lock(mutex_);
  if (columns_[number].ready.load(std::memory_order_relaxed)) return;
  columns_[number].column = column;
  columns_[number].ready.store(true, std::memory_order_release);
}

void Shard::locate(std::uint64_t position, Trail& trail, RecordCursor& out) const {
  const bool follows =
      position >= trail.position && (position ^ trail.position) >> window_bits_ == 0;
  const std::optional<std::uint32_t> first =
      follows ? trail.row : table_.find((position & kStretchMask) >> window_bits_);
  if (!first) return;
  std::uint32_t row = *first;
  if (!old_) {
    const std::uint64_t wanted = (position & ((std::uint64_t{1} << window_bits_) - 1)) << 1;
    for (; row < rows_ && offsets_[row] < wanted; ++row) {
      if ((offsets_[row] & 1) != 0) return;
    }
    if (row >= rows_ || offsets_[row] > wanted + 1) return;
  }
  trail.position = position;
  trail.row = row;
  out = {*this, row, position};
}

void Shard::prefetch_all() const {
  constexpr std::ptrdiff_t kSmall = 32 << 10;
  const char* const end = records_.data() + records_.size();
  if (old_ || end - start_ > kSmall) return;
  for (const LazyColumn& lazy : columns_) prefetch(&lazy), prefetch(&lazy + 1);
  for (const char* line = start_; line < end; line += 64) prefetch(line);
}

std::vector<std::uint64_t> Shard::positions() const {
  std::vector<std::uint64_t> all;
  table_.for_each([&](std::uint64_t window, std::uint32_t row) {
    const std::uint64_t start = first_position_ + (window << window_bits_ & kStretchMask);
    if (old_) all.push_back(start);
    for (bool last = false; !last && row < rows_; last = (offsets_[row++] & 1) != 0) {
      all.push_back(start + (offsets_[row] >> 1));
    }
  });
  sort_distinct(all);
  return all;
}

void Shard::append_ids(std::string& out, std::uint64_t row) const {
  if (row < rows_) column(kIds).append(out, static_cast<std::uint32_t>(row));
}

std::uint64_t Shard::position_of(std::uint32_t row) const {
  std::pair<std::uint32_t, std::uint64_t> latest;  // a first row, and its window
  table_.for_each([&](std::uint64_t window, std::uint32_t first) {
    if (first <= row) latest = std::max(latest, {first, window});
  });
  return first_position_ + (latest.second << window_bits_ & kStretchMask) + (offsets_[row] >> 1);
}

}  // namespace snpdex::detail
