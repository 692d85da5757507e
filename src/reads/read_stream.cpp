#include "reads/read_stream.hpp"

#include "base/text.hpp"
#include "reads/cdna_clipping.hpp"

namespace snpdex::detail {
namespace {

bool is_alignment(Content content) {
  return content == Content::kSam || content == Content::kBam || content == Content::kCram;
}

/// A file of reads, opened as its content needs.
struct OpenedReads {
  explicit OpenedReads(Input raw) : name(raw.name()), content(raw.content()) {
    if (content == Content::kBam || content == Content::kCram) {
      binary.emplace(std::move(raw));
      return;
    }
    text = std::make_unique<PeekedSource>(open_decoder(std::move(raw)));
    content = content_of(text->head());
  }

  std::string name;
  Content content;
  std::optional<Input> binary;
  std::unique_ptr<PeekedSource> text;
};

/// How many pairs a file's first reads make. None if three have one name, which is careless naming,
/// or with `loose`, serial numbers.
int pairs_at_start(const ReadBlock& block, bool loose) {
  int pairs = 0;
  for (std::size_t i = 1; i < std::min<std::size_t>(block.records.size(), 64); ++i) {
    if (!same_fragment(block.title(i - 1), block.title(i), loose)) continue;
    if (i >= 2 && same_fragment(block.title(i - 2), block.title(i), loose)) return 0;
    ++pairs;
  }
  return pairs;
}

[[noreturn]] void refuse_mates(const ReadBlock& first, std::size_t i, const ReadBlock& second,
                               std::size_t j) {
  second.refuse(j, concat("read ", quote(read_name(second.title(j))), " is not the mate of ",
                          quote(read_name(first.title(i))), " in ", first.file,
                          ". The mates are out of step."));
}

}  // namespace

std::pair<const ReadBlock&, std::size_t> ReadBatch::locate(std::size_t i) const {
  if (pairing_ == Pairing::kTwoFiles) return {blocks_[i % 2], i / 2};
  return {blocks_[pairing_ == Pairing::kBarcoded ? 1 : 0], i};
}

std::string_view ReadBatch::title(std::size_t i) const {
  const auto [block, record] = locate(i);
  return block.title(record);
}

std::string_view ReadBatch::tag(std::size_t i, std::string_view key) const {
  std::string_view fields = title(i);
  for (cut(fields, '\t'); !fields.empty();) {
    std::string_view field = cut(fields, '\t');
    if (cut(field, ':') == key && cut(field, ':') == "Z") return field;
  }
  return {};
}

std::string ReadBatch::quality_notice() const {
  const ReadBlock& block = locate(0).first;
  if (block.scale.guessed_64) {
    return concat(
        block.file,
        ": the qualities look like Phred+64, and are read so. If they are not, give --phred 33.");
  }
  if (block.scale.filler == 0) return {};
  return concat(block.file, ": every base has the same low quality, so the qualities are taken as ",
                "missing and read as ", QualityScale::kAssumed);
}

bool ReadBatch::is_mate(std::size_t i) const {
  if (pairing_ == Pairing::kBarcoded) {
    if (!same_fragment(blocks_[0].title(i), blocks_[1].title(i), true))
      refuse_mates(blocks_[0], i, blocks_[1], i);
    return false;
  }
  if (pairing_ == Pairing::kNone || i == 0) return false;
  if (pairing_ == Pairing::kMarked) return marked_[i].is_mate;
  if (reads_[i - 1].is_mate) return false;
  const auto [block, record] = locate(i);
  const auto [first_block, first_record] = locate(i - 1);
  const bool required = pairing_ == Pairing::kTwoFiles || pairing_ == Pairing::kInterleaved;
  const bool same = same_fragment(first_block.title(first_record), block.title(record),
                                  pairing_ != Pairing::kByName);
  if (required && !same) refuse_mates(first_block, first_record, block, record);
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
      block.refuse(record, concat(quote({&*odd, 1}), " is not a base quality",
                                  scale.zero == '@'
                                      ? " in Phred+64. If the file is in Phred+33, give --phred 33"
                                      : ""));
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

void ReadBatch::clip_cdna_ends() { std::ranges::for_each(reads_, clip_cdna); }

void ReadBatch::check_bases(std::size_t i, std::size_t start, std::size_t length) const {
  for (const char c : std::string_view(reads_[i].bases, reads_[i].length).substr(start, length)) {
    if (is_letter(c) || c == '.' || c == '-') continue;
    const auto [block, record] = locate(i);
    block.refuse(record, concat(quote({&c, 1}), " is not a base"));
  }
}

ReadStream::ReadStream(const std::string& first, const std::string& second,
                       const ReadOptions& options)
    : threads_(options.threads) {
  const auto open_fastx = [&](std::optional<FastxReader>& reader, OpenedReads file) {
    if (is_alignment(file.content)) {
      fail(file.name, ": is ", describe(file.content),
           ", which holds its own mates. Give it without -1 and -2.");
    }
    reader.emplace(std::move(file.name), std::move(file.text))
        .set_quality_offset(options.quality_offset);
  };
  Input input(first);
  if (options.seek != nullptr && (!second.empty() || (input.content() != Content::kBam &&
                                                      input.content() != Content::kCram))) {
    fail(input.name(), ": --seek needs BAM or CRAM, and this looks like ",
         describe(input.content()));
  }
  if (!second.empty()) {
    Input mates(second);  // before the first read: one program may be opening both as pipes
    open_fastx(first_, OpenedReads(std::move(input)));
    open_fastx(second_, OpenedReads(std::move(mates)));
    pairing_ = options.barcodes_first ? Pairing::kBarcoded : Pairing::kTwoFiles;
    return;
  }
  const bool is_bgzf_file = input.can_seek() && input.is_bgzf();
  OpenedReads file(std::move(input));
  if (file.binary) {
    alignments_ = AlignmentReader::open(
        open_binary_alignments(std::move(*file.binary), file.content, options), options);
  } else if (file.content == Content::kSam) {
    alignments_ =
        AlignmentReader::open(open_sam(LineReader(file.name, std::move(file.text))), options);
  } else {
    const Content content = file.content;
    open_fastx(first_, std::move(file));
    if (is_bgzf_file && BgzfReader::suits_batches(Input(first)))
      first_->read_in_pieces(Input(first), content);
    if (options.interleaved) pairing_ = ReadBatch::Pairing::kInterleaved;
  }
}

std::vector<std::string> ReadStream::samples() const {
  std::vector<std::string> names;
  for (int i = 0; alignments_ && i < alignments_->file().count_lines("RG"); ++i) {
    const std::string name = alignments_->file().tag("RG", i, "SM");
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

bool ReadStream::read(ReadBatch& batch) {
  if (alignments_) {
    batch.pairing_ = Pairing::kMarked;
    return alignments_->next(batch.blocks_[0], batch.marked_);
  }
  return second_ ? first_->next(batch.blocks_[0]) : first_->inflate(batch.blocks_[0]);
}

void ReadStream::complete(ReadBatch& batch) {
  ReadBlock& block = batch.blocks_[0];
  if (alignments_) return alignments_->decode(block, batch.marked_);
  if (!second_) first_->parse_inflated(block);
  if (!pairing_ && !block.records.empty()) {
    pairing_ = pairs_at_start(block, false) > 0  ? Pairing::kByName
               : pairs_at_start(block, true) > 1 ? Pairing::kByLooseName
                                                 : Pairing::kNone;
  }
  batch.pairing_ = pairing_.value_or(Pairing::kNone);
  if (!second_) return;
  second_->next_exactly(batch.blocks_[1], batch.blocks_[0].records.size());
  if (batch.blocks_[1].records.size() < batch.blocks_[0].records.size()) {
    refuse_lengths(*second_, *first_);
  }
}

void ReadStream::read_ahead() {
  if (threads_ <= 2 || !second_) return;  // two threads are kept busy by the two files of a pair
  first_->read_ahead();
  second_->read_ahead();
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
