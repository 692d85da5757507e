#include "reads/fastx_reader.hpp"

#include <cstring>
#include <utility>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "keys/pack.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

// The inflater's state moves to another core with each block, which smaller blocks make costly.
constexpr std::size_t kBlockBytes = buffer_size(768);
// With one file, that move and the waking of the next thread hold up all the work.
constexpr std::size_t kLoneBlockBytes = 4 * kBlockBytes;
// Room before freshly inflated text for the unfinished record of the block before.
constexpr std::size_t kHeadroom = buffer_size(64);
constexpr std::size_t kMaxRecordBytes = 2 * (kMaxReadLength + kMaxNameLength) + kMaxReadLength / 4;
constexpr std::size_t kMaxBlockBytes = 4 * kMaxRecordBytes;

void grow(ReadBlock& block, std::size_t size) {
  if (block.text.size() >= size + kTextSlack) return;
  // Not doubled: a block may be 40 MB.
  if (block.text.capacity() < size + kTextSlack)
    block.text.reserve(std::max(size + kTextSlack + kBlockBytes / 8, 2 * kBlockBytes));
  block.text.resize(size + kTextSlack);
}

/// Removes the line endings from a stretch of text, in place.
void unwrap(char* out, std::string_view lines) {
  while (!lines.empty()) {
    const std::string_view line = cut_line(lines);
    std::memmove(out, line.data(), line.size());
    out += line.size();
  }
}

}  // namespace

FastxReader::FastxReader(std::string name, std::unique_ptr<ByteSource> source, bool fast)
    : name_(std::move(name)), source_(std::move(source)), fast_(fast) {}

bool FastxReader::next(ReadBlock& block) {
  start(block);
  do {
    read_more(block, std::max(kBlockBytes, (end_ - at_) / 2));
    parse(block, SIZE_MAX);
  } while (block.records.empty() && !ended_);
  finish(block);
  return !block.records.empty();
}

void FastxReader::read_in_pieces(Input input, Content content) {
  pieces_ = std::make_unique<BgzfReader>(std::move(input), BgzfReader::Use::kBatches, 0, kHeadroom);
  if (content == Content::kFastq) pieces_->allow_missing_end_block();
}

bool FastxReader::inflate(ReadBlock& block) {
  if (inflated_all_) return false;
  if (pieces_) {
    BgzfReader::Piece& piece = pieces_->first();
    block.text.swap(piece.text);
    block.inflated = piece.unread.size();
    block.is_last = piece.is_last;
    pieces_->release_first();
  } else {
    grow(block, kHeadroom + kLoneBlockBytes);
    block.inflated = source_->read(block.text.data() + kHeadroom, kLoneBlockBytes);
    block.is_last = block.inflated < kLoneBlockBytes;
  }
  inflated_all_ = block.is_last;
  return true;
}

void FastxReader::parse_inflated(ReadBlock& block) {
  label(block);
  const std::size_t join = std::max(kHeadroom, carried_.size());
  if (join > kHeadroom) {
    grow(block, join + block.inflated);
    std::memmove(&block.text[join], &block.text[kHeadroom], block.inflated);
  }
  at_ = join - carried_.size();
  end_ = join + block.inflated;
  ended_ = block.is_last;
  std::copy(carried_.begin(), carried_.end(), &block.text[at_]);
  recognise(block);
  parse(block, SIZE_MAX);
  check_size(block);
  // The last read may be the mate of the next. Parsing unwraps in place, so it is written anew.
  std::string odd;
  if (!ended_ && block.records.size() % 2 != 0) {
    const std::size_t last = block.records.size() - 1;
    append(odd, marker_, block.title(last), '\n', block.bases(last), '\n');
    if (marker_ == '@') append(odd, "+\n", block.qualities(last), '\n');
    block.records.pop_back();
  }
  finish(block);
  carried_.insert(carried_.begin(), odd.begin(), odd.end());
}

void FastxReader::next_exactly(ReadBlock& block, std::size_t count) {
  start(block);
  for (parse(block, count); block.records.size() < count && !ended_; parse(block, count)) {
    const std::size_t expected = (count - block.records.size() + 8) * record_bytes_;
    const std::size_t held = end_ - at_;
    const std::size_t missing = std::min(expected - std::min(expected, held), 2 * kBlockBytes);
    read_more(block, std::max({missing, held / 2, std::size_t{16} << 10}));
  }
  finish(block);
}

void FastxReader::label(ReadBlock& block) const {
  block.records.clear();
  block.file = name_;
  block.records_before = records_;
}

void FastxReader::start(ReadBlock& block) {
  label(block);
  at_ = 0;
  end_ = carried_.size();
  grow(block, end_);
  std::copy(carried_.begin(), carried_.end(), block.text.begin());
}

void FastxReader::finish(ReadBlock& block) {
  carried_.assign(block.text.data() + at_, block.text.data() + end_);
  records_ += block.records.size();
  if (!block.records.empty()) record_bytes_ = at_ / block.records.size() + 1;
  block.detect_scale(detector_);
}

void FastxReader::check_size(const ReadBlock& block) const {
  if (end_ - at_ > kMaxRecordBytes || end_ > kMaxBlockBytes) {
    block.refuse(block.records.size(), "longer than the limit of 16 Mi bases and 1 MiB of title");
  }
}

void FastxReader::read_more(ReadBlock& block, std::size_t bytes) {
  if (ended_) return;
  check_size(block);
  grow(block, end_ + bytes);
  const std::size_t got = source_->read(block.text.data() + end_, bytes);
  end_ += got;
  ended_ = got < bytes;
  recognise(block);
}

void FastxReader::recognise(const ReadBlock& block) {
  if (marker_ != 0) return;
  std::string_view head(block.text.data() + at_, end_ - at_);
  if (head.starts_with("\xef\xbb\xbf")) {
    at_ += 3;
    head.remove_prefix(3);
  }
  const Content content = trim(head).empty() ? Content::kFastq : content_of(head);
  if (content != Content::kFastq && content != Content::kFasta) {
    block.refuse(0, concat("looks like ", describe(content), ", not reads in FASTQ or FASTA"));
  }
  marker_ = content == Content::kFastq ? '@' : '>';
}

void FastxReader::parse(ReadBlock& block, std::size_t limit) {
  do {
    if (fast_ && marker_ == '@') parse_simple(block, limit);
  } while (block.records.size() < limit && parse_general(block));
}

/// Takes records of four lines with LF endings, and stops at the first that is anything else.
void FastxReader::parse_simple(ReadBlock& block, std::size_t limit) {
  const char* const text = block.text.data();
  const char* const end = text + end_;
  const auto offset = [&](const char* at) { return static_cast<std::uint32_t>(at - text); };
  const auto line_end = [&](const char* from) {
    return static_cast<const char*>(std::memchr(from, '\n', end - from));
  };
  std::size_t length = 0;
  const char* at = text + at_;
  for (std::size_t count = block.records.size(); count < limit && at < end && *at == '@'; ++count) {
    const char* title_end = line_end(at);
    if (title_end == nullptr || title_end[-1] == '\r') break;
    // Guessing the last read's length lets the CPU go on while the guess is being checked.
    const bool as_before = length + 1 < static_cast<std::size_t>(end - title_end) &&
                           title_end[length + 1] == '\n' &&
                           std::memchr(title_end + 1, '\n', length) == nullptr;
    const char* bases_end = as_before ? title_end + length + 1 : line_end(title_end + 1);
    if (bases_end == nullptr || bases_end[-1] == '\r' || title_end[1] == '+') break;
    const std::size_t title_length = title_end - at - 1;
    length = bases_end - title_end - 1;
    const auto left = static_cast<std::size_t>(end - bases_end);
    if (left < length + 5 || bases_end[1] != '+') break;
    if (length > kMaxReadLength || title_length > kMaxNameLength) break;
    const char* qualities = bases_end + 3;
    if (bases_end[2] != '\n') {  // the title again, as from the Sequence Read Archive
      if (left < length + title_length + 5) break;
      if (std::memcmp(bases_end + 2, at + 1, title_length + 1) != 0) break;
      qualities += title_length;
    }
    if (qualities[length] != '\n' || qualities[length + 1] != '@') break;
    block.records.push_back({offset(at + 1), static_cast<std::uint32_t>(title_length),
                             offset(title_end + 1), static_cast<std::uint32_t>(length),
                             offset(qualities)});
    at = qualities + length + 1;
  }
  at_ = offset(at);
}

/// Takes one record of any shape. False if the text runs out first.
bool FastxReader::parse_general(ReadBlock& block) {
  char* const text = block.text.data();
  const auto refuse = [&](const auto&... parts) {
    block.refuse(block.records.size(), concat(parts...));
  };
  while (at_ < end_ && trim({text + at_, 1}).empty()) ++at_;
  if (at_ >= end_) return false;
  std::string_view rest(text + at_, end_ - at_);
  if (rest[0] != marker_) {
    refuse("should start with '", marker_, "' but starts with ", quote(cut_line(rest)));
  }
  if (!ended_) rest = rest.substr(0, rest.rfind('\n') + 1);
  if (rest.empty()) return false;
  const auto offset = [&](std::string_view at) {
    return static_cast<std::uint32_t>(at.data() - text);
  };

  const std::string_view title = cut_line(rest).substr(1);
  if (title.size() > kMaxNameLength) refuse("the title is longer than the limit of 1 MiB");
  if (title.find('\r') != std::string_view::npos) refuse("lines must end in LF or CRLF, not CR");
  ReadBlock::Record record{offset(title), static_cast<std::uint32_t>(title.size()), offset(rest), 0,
                           ReadBlock::kNoQualities};
  while (!rest.empty() && rest[0] != (marker_ == '@' ? '+' : '>')) {
    if (rest[0] == '@') refuse("the '+' line is missing");
    record.length += static_cast<std::uint32_t>(cut_line(rest).size());
  }
  if (record.length > kMaxReadLength) refuse("longer than the limit of 16 Mi bases");
  if (rest.empty() && !ended_) return false;
  const std::string_view base_lines(text + record.bases, rest.data());

  if (marker_ == '@') {
    if (rest.empty()) refuse("the file ends before the '+' line; it is truncated");
    const std::string_view again = trim(cut_line(rest).substr(1));
    if (!again.empty() && again != trim(title) && again != read_name(title)) {
      refuse("the '+' line ", quote(again), " does not repeat the title ", quote(title));
    }
    record.qualities = offset(rest);
    std::size_t count = 0;
    while (count < record.length && !rest.empty()) count += cut_line(rest).size();
    if (count < record.length && !ended_) return false;
    if (count != record.length) {
      refuse("the qualities do not match the ", record.length, " bases in number",
             count < record.length ? "; the file is truncated" : "");
    }
    unwrap(text + record.qualities, {text + record.qualities, rest.data()});
  }
  unwrap(text + record.bases, base_lines);
  block.records.push_back(record);
  at_ = offset(rest);
  return true;
}

}  // namespace snpdex::detail
