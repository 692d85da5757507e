#include "reads/alignment_reader.hpp"

#include <cstring>
#include <list>
#include <optional>

#include "base/checksum.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "reads/alignment_reference.hpp"
#include "reads/bam_bases.hpp"
#include "reads/bam_records.hpp"
#include "snpdex/tables/cuckoo.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kBatchBytes = buffer_size(1920);        // with a last read, one huge page
constexpr std::size_t kMaxBatchBytes = std::size_t{2} << 30;  // offsets in a batch have 32 bits
// Reads that wait for a mate: room for amplicons at 100,000x. The oldest then go on alone.
constexpr std::size_t kMaxWaitingBytes = std::size_t{96} << 20;
constexpr std::size_t kBytesPerWaiting = 160;
// In a sorted file, a mate that lies further off than this is not waited for.
constexpr std::int64_t kMaxAwaitedDistance = 10'000;

/// Title, bases and qualities, end to end. The last two are still as BAM has them, so the bases
/// fill half their room.
struct StoredRead {
  std::string text;
  std::uint64_t name_hash = 0;
  std::uint32_t name_length = 0;
  std::uint32_t title_length = 0;  // the name, and then the tags
  std::uint32_t length = 0;
  bool is_second = false;
  bool is_reverse = false;
  std::array<std::uint32_t, 2> clipped{};
  std::string_view name() const { return {text.data(), name_length}; }
};

/// As `samtools fastq -T` puts them in a title.
void spell_tags(const bam1_t& record, std::span<const std::string> keys, std::string& out) {
  out.clear();
  for (const std::string& key : keys) {
    const std::uint8_t* const tag = bam_aux_get(&record, key.c_str());
    if (tag != nullptr && tag[0] == 'Z') append(out, '\t', key, ":Z:", bam_aux2Z(tag));
  }
}

void store(const bam1_t& record, std::string_view tags, StoredRead& read) {
  const std::size_t length = record.core.l_qseq;
  const std::uint8_t* bases = bam_get_seq(&record);
  const std::uint8_t* qualities = bam_get_qual(&record);
  const bool has_qualities = length > 0 && qualities[0] != 0xff;
  const std::string_view name(bam_get_qname(&record),
                              strnlen(bam_get_qname(&record), record.core.l_qname));
  read.name_length = static_cast<std::uint32_t>(name.size());
  read.name_hash = checksum(name);
  read.length = static_cast<std::uint32_t>(length);
  read.is_second = (record.core.flag & BAM_FREAD2) != 0;
  read.is_reverse = bam_is_rev(&record);
  read.title_length = static_cast<std::uint32_t>(name.size() + tags.size());
  read.text.resize(read.title_length + (has_qualities ? 2 : 1) * length);
  char* const out = std::ranges::copy(tags, std::ranges::copy(name, read.text.data()).out).out;
  std::copy_n(bases, (length + 1) / 2, out);
  if (has_qualities) std::copy_n(qualities, length, out + length);
}

/// At the start and the end of the read as it was sequenced. `cigar` is scratch.
std::array<std::uint32_t, 2> soft_clips(const bam1_t& record, std::vector<std::uint32_t>& cigar) {
  copy_cigar(record, cigar);
  std::array<std::uint32_t, 2> clips{};
  bool aligned = false;
  for (const std::uint32_t operation : cigar) {
    const std::uint32_t kind = bam_cigar_op(operation);
    if (kind == BAM_CSOFT_CLIP) clips[aligned != bam_is_rev(&record)] += bam_cigar_oplen(operation);
    aligned |= kind != BAM_CSOFT_CLIP && kind != BAM_CHARD_CLIP;
  }
  return clips;
}

/// An aligner's soft clips say nothing against a base, but those of these programs mark primers.
bool has_clipped_primers(const AlignmentFile& file) {
  for (int i = 0; i < file.count_lines("PG"); ++i) {
    const std::string program =
        lower_case(concat(file.tag("PG", i, "ID"), ' ', file.tag("PG", i, "CL"), ' '));
    for (const char* name :
         {" ampliconclip ", "ivar-trim", "ivar trim ", "align_trim", "bamclipper"}) {
      if (program.find(name) != std::string::npos) return true;
    }
  }
  return false;
}

/// Whether a base is '=', which BAM holds as four zero bits.
bool refers_to_reference(const bam1_t& record) {
  if ((record.core.flag & BAM_FUNMAP) != 0 || record.core.n_cigar == 0) return false;
  std::uint8_t least = UINT8_MAX;  // bytes, so that the compiler takes 16 at a time
  for (const std::uint8_t two : std::span(bam_get_seq(&record), record.core.l_qseq / 2))
    least = std::min({least, std::uint8_t(two & 0xf0), std::uint8_t(two & 0x0f)});
  return least == 0;
}

class PairingReader final : public AlignmentReader {
 public:
  PairingReader(std::unique_ptr<AlignmentFile> file, const AlignmentOptions& options)
      : name_(file->name()),
        reference_path_(options.reference),
        tag_keys_(options.tags),
        kept_tag_(options.keep_duplicates_with),
        file_(std::move(file)) {
    skipped_flags_ |= options.keep_duplicates ? 0 : BAM_FDUP;
    skipped_flags_ |= options.keep_qc_failed ? 0 : BAM_FQCFAIL;
    if (!record_) throw std::bad_alloc();
    sorted_ = file_->is_sorted();
    clipped_primers_ = has_clipped_primers(*file_);
    detector_.set_offset(33);
  }

  AlignmentFile& file() const override { return *file_; }

  bool next(ReadBlock& block, std::vector<AlignedRead>& marks) override {
    std::size_t size = 0;
    const auto make_room = [&](std::size_t bytes) {
      const std::size_t needed = size + bytes + kTextSlack;
      if (block.text.size() >= needed) return;
      if (needed > kMaxBatchBytes)
        fail(name_, ": record ", records_, ": its container is larger than the limit of 2 GiB");
      block.text.resize(std::max(needed + needed / 2, kBatchBytes + kBatchBytes / 16));
    };
    block.records.clear();
    block.file = name_;
    marks.clear();
    const auto emit = [&](const StoredRead& read, bool second) {
      const auto at = static_cast<std::uint32_t>(size);
      const std::uint32_t bases = at + read.title_length;
      const bool has_qualities = read.text.size() > read.title_length + read.length;
      make_room(read.text.size());
      size += read.text.copy(&block.text[size], read.text.size());
      block.records.push_back({at, read.title_length, bases, read.length,
                               has_qualities ? bases + read.length : ReadBlock::kNoQualities});
      marks.push_back({second, read.is_reverse, read.clipped});
    };
    const bool in_pieces = file_->pieces() != nullptr;
    while ((size < kBatchBytes || (in_pieces && !ended_)) && !(ended_ && waiting_.empty())) {
      if (ended_ || waiting_bytes_ > kMaxWaitingBytes) {
        emit(waiting_.front(), false);
        forget(waiting_.begin());
      } else if (const NextRecord status = read_record(); status != NextRecord::kFound) {
        if (status == NextRecord::kEndOfPiece) return true;
        ended_ = true;
      } else if (const auto mate = by_name_.find(read_.name_hash).value_or(waiting_.end());
                 mate != waiting_.end() && mate->name() == read_.name()) {
        emit(read_.is_second ? *mate : read_, false);
        emit(read_.is_second ? read_ : *mate, true);
        forget(mate);
      } else if (mate == waiting_.end() && expects_mate()) {
        waiting_bytes_ += read_.text.size() + kBytesPerWaiting;
        remember();
      } else {
        emit(read_, false);
      }
    }
    return !block.records.empty();
  }

  void decode(ReadBlock& block, std::span<const AlignedRead> marks) override {
    const Simd simd = simd_level();
    for (std::size_t i = 0; i < marks.size(); ++i) {
      const ReadBlock::Record& record = block.records[i];
      decode_bases({&block.text[record.bases], record.length}, marks[i].is_reverse, simd);
      if (record.qualities == ReadBlock::kNoQualities) continue;
      decode_qualities({&block.text[record.qualities], record.length}, marks[i].is_reverse);
    }
    block.detect_scale(detector_);
  }

 private:
  using Waiting = std::list<StoredRead>::iterator;

  void restore_bases() {
    if (reference_path_.empty()) {
      fail(name_, ": record ", records_,
           ": has '=' for the reference's bases. Give the FASTA file ",
           "that it was aligned to with -r.");
    }
    if (!reference_) reference_.emplace(reference_path_, *file_);
    reference_->restore_bases(*record_);
  }

  bool is_skipped() const {
    const unsigned reasons = record_->core.flag & skipped_flags_;
    return reasons != 0 && (reasons != BAM_FDUP || kept_tag_.empty() ||
                            bam_aux_get(record_.get(), kept_tag_.c_str()) == nullptr);
  }

  NextRecord read_record() {
    do {
      if (const NextRecord status = file_->next(*record_); status != NextRecord::kFound)
        return status;
      ++records_;
    } while (is_skipped());
    if (static_cast<std::size_t>(record_->core.l_qseq) > kMaxReadLength) {
      fail(name_, ": record ", records_, ": longer than the limit of 16 Mi bases");
    }
    if (refers_to_reference(*record_)) restore_bases();
    spell_tags(*record_, tag_keys_, tags_);
    store(*record_, tags_, read_);
    if (clipped_primers_) read_.clipped = soft_clips(*record_, cigar_);
    return NextRecord::kFound;
  }

  bool expects_mate() const {
    const bam1_core_t& core = record_->core;
    if ((core.flag & BAM_FPAIRED) == 0) return false;
    if (!sorted_ || core.tid < 0 || core.mtid < 0) return true;
    return core.mtid == core.tid && core.mpos >= core.pos &&
           core.mpos - core.pos <= kMaxAwaitedDistance;
  }

  /// This and `forget` reuse the nodes of the list, and the reads' buffers.
  void remember() {
    if (spare_reads_.empty()) spare_reads_.emplace_back();
    const auto entry = spare_reads_.begin();
    waiting_.splice(waiting_.end(), spare_reads_, entry);
    std::swap(*entry, read_);
    by_name_.insert(entry->name_hash, entry);
  }

  void forget(Waiting entry) {
    waiting_bytes_ -= entry->text.size() + kBytesPerWaiting;
    by_name_.erase(entry->name_hash);
    spare_reads_.splice(spare_reads_.begin(), waiting_, entry);
  }

  std::string name_;
  std::string reference_path_;
  std::vector<std::string> tag_keys_;
  std::string kept_tag_;
  std::string tags_;
  std::unique_ptr<AlignmentFile> file_;
  std::optional<AlignmentReference> reference_;
  Handle<bam1_t, bam_destroy1> record_{bam_init1()};
  unsigned skipped_flags_ = BAM_FSECONDARY | BAM_FSUPPLEMENTARY;
  std::uint64_t records_ = 0;
  bool sorted_ = false;
  bool clipped_primers_ = false;
  bool ended_ = false;
  StoredRead read_;
  std::vector<std::uint32_t> cigar_;
  std::list<StoredRead> waiting_;
  CuckooTable<std::uint64_t, Waiting> by_name_;  // a read whose hash is taken goes on alone
  std::list<StoredRead> spare_reads_;

  std::size_t waiting_bytes_ = 0;
  QualityDetector detector_;  // `decode` alone uses this
};

}  // namespace

std::unique_ptr<AlignmentReader> AlignmentReader::open(std::unique_ptr<AlignmentFile> file,
                                                       const AlignmentOptions& options) {
  return std::make_unique<PairingReader>(std::move(file), options);
}

}  // namespace snpdex::detail
