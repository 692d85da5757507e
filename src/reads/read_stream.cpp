#include "reads/read_stream.hpp"

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

bool is_alignment(Content content) {
  return content == Content::kSam || content == Content::kBam || content == Content::kCram;
}

void open_fastx(std::optional<FastxReader>& reader, Input input) {
  std::string name = input.name();
  reader.emplace(std::move(name), open_decoder(std::move(input)));
}

/// Whether a file's first reads come in pairs. Three of one name are careless naming instead.
bool starts_with_pairs(const ReadBlock& block) {
  bool pairs = false;
  for (std::size_t i = 1; i < std::min<std::size_t>(block.records.size(), 64); ++i) {
    if (!same_fragment(block.title(i - 1), block.title(i), false)) continue;
    if (i >= 2 && same_fragment(block.title(i - 2), block.title(i), false)) return false;
    pairs = true;
  }
  return pairs;
}

}  // namespace

std::pair<const ReadBlock&, std::size_t> ReadBatch::locate(std::size_t i) const {
  if (pairing_ == Pairing::kTwoFiles) return {blocks_[i % 2], i / 2};
  return {blocks_[0], i};
}

std::string_view ReadBatch::name(std::size_t i) const {
  const auto [block, record] = locate(i);
  return read_name(block.title(record));
}

bool ReadBatch::is_mate(std::size_t i) const {
  if (pairing_ == Pairing::kNone || i == 0) return false;
  if (pairing_ == Pairing::kMarked) return marked_[i].is_mate;
  if (reads_[i - 1].is_mate) return false;
  const auto [block, record] = locate(i);
  const auto [first_block, first_record] = locate(i - 1);
  const bool required = pairing_ != Pairing::kByName;
  const bool same = same_fragment(first_block.title(first_record), block.title(record), required);
  if (required && !same) {
    block.refuse(record, concat("read ", quote(name(i)), " is not the mate of ", quote(name(i - 1)),
                                " in ", first_block.file, ". The mates are out of step."));
  }
  return same;
}

void ReadBatch::prepare(const TextKernels& kernels) {
  reads_.resize(blocks_[0].records.size() * (pairing_ == Pairing::kTwoFiles ? 2 : 1));
  for (std::size_t i = 0; i < reads_.size(); ++i) {
    const auto [block, record] = locate(i);
    const QualityScale scale = block.scale;
    std::string_view qualities = block.qualities(record);
    if (!kernels.within(qualities.data(), qualities.size(), scale.lowest)) {
      const auto odd = std::find_if(qualities.begin(), qualities.end(),
                                    [&](char c) { return c < scale.lowest || c > '~'; });
      block.refuse(record,
                   concat(quote({&*odd, 1}), " is not a base quality",
                          scale.zero == '@' ? " in Phred+64, which the file began in" : ""));
    }
    if (scale.filler != 0 && qualities.find_first_not_of(scale.filler) == std::string_view::npos) {
      qualities = {};
    }
    reads_[i] = {block.bases(record).data(), qualities.data(), block.records[record].length,
                 scale.zero, is_mate(i)};
  }
  if (pairing_ == Pairing::kInterleaved && reads_.size() % 2 != 0) {
    blocks_[0].refuse(reads_.size() - 1, "the last read has no mate");
  }
}

void ReadBatch::check_bases(std::size_t i, std::size_t start, std::size_t length) const {
  for (const char c : std::string_view(reads_[i].bases, reads_[i].length).substr(start, length)) {
    if (is_letter(c) || c == '.' || c == '-') continue;
    const auto [block, record] = locate(i);
    block.refuse(record, concat(quote({&c, 1}), " is not a base"));
  }
}

ReadStream::ReadStream(const std::string& first, const std::string& second, bool interleaved,
                       const AlignmentOptions& options) {
  Input input(first);
  if (!second.empty()) {
    Input mates(second);  // before the first read: one program may be opening both as pipes
    for (Input* each : {&input, &mates}) {
      if (const Content content = each->content(); is_alignment(content)) {
        fail(each->name(), ": is ", describe(content),
             ", which holds its own mates. Give it without -1 and -2.");
      }
    }
    open_fastx(first_, std::move(input));
    open_fastx(second_, std::move(mates));
    pairing_ = ReadBatch::Pairing::kTwoFiles;
  } else if (const Content content = input.content(); is_alignment(content)) {
    alignments_.emplace(std::move(input), content, options);
  } else {
    open_fastx(first_, std::move(input));
    if (interleaved) pairing_ = ReadBatch::Pairing::kInterleaved;
  }
}

std::vector<std::string> ReadStream::samples() const {
  return alignments_ ? alignments_->samples() : std::vector<std::string>{};
}

bool ReadStream::read(ReadBatch& batch) {
  using Pairing = ReadBatch::Pairing;
  if (alignments_) {
    batch.pairing_ = Pairing::kMarked;
    return alignments_->next(batch.blocks_[0], batch.marked_);
  }
  return second_ ? first_->next(batch.blocks_[0]) : first_->inflate(batch.blocks_[0]);
}

void ReadStream::complete(ReadBatch& batch) {
  using Pairing = ReadBatch::Pairing;
  ReadBlock& block = batch.blocks_[0];
  if (alignments_) return alignments_->decode(block, batch.marked_);
  if (!second_) first_->parse_inflated(block);
  if (!pairing_ && !block.records.empty()) {
    pairing_ = starts_with_pairs(block) ? Pairing::kByName : Pairing::kNone;
  }
  batch.pairing_ = pairing_.value_or(Pairing::kNone);
  if (!second_) return;
  second_->next_exactly(batch.blocks_[1], batch.blocks_[0].records.size());
  if (batch.blocks_[1].records.size() < batch.blocks_[0].records.size()) {
    refuse_lengths(*second_, *first_);
  }
}

void ReadStream::read_ahead() {
  if (first_ && !second_) first_->read_ahead();
}

void ReadStream::finish() {
  if (!second_) return;
  ReadBlock rest;
  second_->next_exactly(rest, 1);
  if (!rest.records.empty()) refuse_lengths(*first_, *second_);
}

void ReadStream::refuse_lengths(const FastxReader& shorter, const FastxReader& longer) const {
  fail(shorter.name(), ": ends after record ", shorter.records(), ", but ", longer.name(),
       " goes on. Mate files must hold the same number of reads.");
}

}  // namespace snpdex::detail
