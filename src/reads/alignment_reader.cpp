#include "reads/alignment_reader.hpp"

#include <htslib/kstring.h>
#include <htslib/sam.h>

#include <list>
#include <optional>
#include <unordered_map>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "keys/pack.hpp"
#include "reads/cram_reference.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kBlockBytes = buffer_size(2048);
// Reads that wait for a mate: room for amplicons at 100,000x. The oldest then go on alone.
constexpr std::size_t kMaxWaitingBytes = std::size_t{96} << 20;
constexpr std::size_t kBytesPerWaiting = 160;
// In a sorted file, a mate that lies further off than this is not waited for.
constexpr std::int64_t kMaxAwaitedDistance = 10'000;

/// Name, bases and qualities, end to end. The last two are still as BAM has them, so the bases
/// fill half their room.
struct StoredRead {
  std::string text;
  std::uint32_t name_length = 0;
  std::uint32_t length = 0;
  bool is_second = false;
  bool is_reverse = false;
  std::string_view name() const { return {text.data(), name_length}; }
};

void store(const bam1_t& record, StoredRead& read) {
  const std::size_t length = record.core.l_qseq;
  const std::uint8_t* bases = bam_get_seq(&record);
  const std::uint8_t* qualities = bam_get_qual(&record);
  const bool has_qualities = length > 0 && qualities[0] != 0xff;
  read.text = bam_get_qname(&record);
  read.name_length = static_cast<std::uint32_t>(read.text.size());
  read.length = static_cast<std::uint32_t>(length);
  read.is_second = (record.core.flag & BAM_FREAD2) != 0;
  read.is_reverse = bam_is_rev(&record);
  read.text.resize(read.name_length + (has_qualities ? 2 : 1) * length);
  char* const out = read.text.data() + read.name_length;
  std::copy_n(bases, (length + 1) / 2, out);
  if (has_qualities) std::copy_n(qualities, length, out + length);
}

/// Both work in place, and undo the aligner's turning of a read.

void decode_bases(std::span<char> bases, bool reverse) {
  const char* letters = reverse ? "NTGNCNNNANNNNNNN" : "NACNGNNNTNNNNNNN";
  if (bases.size() % 2 != 0) bases.back() = letters[bases[bases.size() / 2] >> 4 & 15];
  for (std::size_t i = bases.size() / 2; i-- > 0;) {
    const char two = bases[i];
    bases[2 * i] = letters[two >> 4 & 15];
    bases[2 * i + 1] = letters[two & 15];
  }
  if (reverse) std::reverse(bases.begin(), bases.end());
}

void decode_qualities(std::span<char> qualities, bool reverse) {
  for (char& quality : qualities) {
    quality = static_cast<char>('!' + std::min<std::uint8_t>(quality, 93));
  }
  if (reverse) std::reverse(qualities.begin(), qualities.end());
}

}  // namespace

class AlignmentReader::Impl {
 public:
  Impl(Input input, Content content, const AlignmentOptions& options)
      : name_(input.name()), file_(open_hts(std::move(input), content)) {
    skipped_flags_ |= options.keep_duplicates ? 0 : BAM_FDUP;
    skipped_flags_ |= options.keep_qc_failed ? 0 : BAM_FQCFAIL;
    if (content == Content::kCram) {
      cram_reference_.emplace(*file_, name_, options.reference);
      hts_set_opt(file_.get(), CRAM_OPT_DECODE_MD, 0);
    }
    header_.reset(sam_hdr_read(file_.get()));
    if (!header_ || !record_) fail(name_, ": the header is damaged or truncated");
    sorted_ = tag("HD", 0, "SO") == "coordinate";
    detector_.rule_out_phred64();
  }

  std::vector<std::string> samples() const {
    std::vector<std::string> names;
    for (int i = 0; i < sam_hdr_count_lines(header_.get(), "RG"); ++i) {
      const std::string name = tag("RG", i, "SM");
      if (!name.empty() && std::find(names.begin(), names.end(), name) == names.end()) {
        names.push_back(name);
      }
    }
    return names;
  }

  bool next(ReadBlock& block, std::vector<AlignedRead>& marks) {
    block.text.clear();
    block.records.clear();
    block.file = name_;
    marks.clear();
    const auto emit = [&](const StoredRead& read, bool second) {
      const auto at = static_cast<std::uint32_t>(block.text.size());
      const std::uint32_t bases = at + read.name_length;
      const bool has_qualities = read.text.size() > read.name_length + read.length;
      block.text.insert(block.text.end(), read.text.begin(), read.text.end());
      block.records.push_back({at, read.name_length, bases, read.length,
                               has_qualities ? bases + read.length : ReadBlock::kNoQualities});
      marks.push_back({second, read.is_reverse});
    };
    while (block.text.size() < kBlockBytes && !(ended_ && waiting_.empty())) {
      if (ended_ || waiting_bytes_ > kMaxWaitingBytes) {
        emit(waiting_.front(), false);
        forget(waiting_.begin());
      } else if (!read_record()) {
        ended_ = true;
      } else if (const auto mate = by_name_.find(read_.name()); mate != by_name_.end()) {
        emit(read_.is_second ? *mate->second : read_, false);
        emit(read_.is_second ? read_ : *mate->second, true);
        forget(mate->second);
      } else if (expects_mate()) {
        waiting_bytes_ += read_.text.size() + kBytesPerWaiting;
        const auto entry = waiting_.insert(waiting_.end(), std::move(read_));
        by_name_.emplace(entry->name(), entry);
      } else {
        emit(read_, false);
      }
    }
    block.text.resize(block.text.size() + kTextSlack);
    return !block.records.empty();
  }

  void decode(ReadBlock& block, std::span<const AlignedRead> marks) {
    for (std::size_t i = 0; i < marks.size(); ++i) {
      const ReadBlock::Record& record = block.records[i];
      decode_bases({&block.text[record.bases], record.length}, marks[i].is_reverse);
      if (record.qualities == ReadBlock::kNoQualities) continue;
      decode_qualities({&block.text[record.qualities], record.length}, marks[i].is_reverse);
    }
    block.detect_scale(detector_);
  }

 private:
  std::string tag(const char* type, int line, const char* key) const {
    kstring_t value = KS_INITIALIZE;
    std::string text;
    if (sam_hdr_find_tag_pos(header_.get(), type, line, key, &value) == 0) text = ks_c_str(&value);
    ks_free(&value);
    return text;
  }

  bool read_record() {
    do {
      const int code = sam_read1(file_.get(), header_.get(), record_.get());
      ++records_;
      if (code < -1) {
        fail(name_, ": record ", records_, ": cannot be read. The file is damaged or truncated",
             cram_reference_ ? cram_reference_->advice() : "", '.');
      }
      if (code == -1) {
        check_hts_end(*file_, name_);
        return false;
      }
    } while ((record_->core.flag & skipped_flags_) != 0);
    if (static_cast<std::size_t>(record_->core.l_qseq) > kMaxReadLength) {
      fail(name_, ": record ", records_, ": longer than the limit of 16 Mi bases");
    }
    store(*record_, read_);
    return true;
  }

  bool expects_mate() const {
    const bam1_core_t& core = record_->core;
    if ((core.flag & BAM_FPAIRED) == 0) return false;
    if (!sorted_ || core.tid < 0 || core.mtid < 0) return true;
    return core.mtid == core.tid && core.mpos >= core.pos &&
           core.mpos - core.pos <= kMaxAwaitedDistance;
  }

  void forget(std::list<StoredRead>::iterator entry) {
    waiting_bytes_ -= entry->text.size() + kBytesPerWaiting;
    by_name_.erase(entry->name());
    waiting_.erase(entry);
  }

  std::string name_;
  std::optional<CramReference> cram_reference_;
  HtsFile file_;
  Handle<sam_hdr_t, sam_hdr_destroy> header_;
  Handle<bam1_t, bam_destroy1> record_{bam_init1()};
  unsigned skipped_flags_ = BAM_FSECONDARY | BAM_FSUPPLEMENTARY;
  std::uint64_t records_ = 0;
  bool sorted_ = false;
  bool ended_ = false;
  StoredRead read_;
  std::list<StoredRead> waiting_;
  std::unordered_map<std::string_view, std::list<StoredRead>::iterator> by_name_;
  std::size_t waiting_bytes_ = 0;
  QualityDetector detector_;  // `decode` alone uses this
};

AlignmentReader::AlignmentReader(Input input, Content content, const AlignmentOptions& options)
    : impl_(std::make_unique<Impl>(std::move(input), content, options)) {}

AlignmentReader::~AlignmentReader() = default;

std::vector<std::string> AlignmentReader::samples() const { return impl_->samples(); }

bool AlignmentReader::next(ReadBlock& block, std::vector<AlignedRead>& marks) {
  return impl_->next(block, marks);
}

void AlignmentReader::decode(ReadBlock& block, std::span<const AlignedRead> marks) {
  impl_->decode(block, marks);
}

}  // namespace snpdex::detail
