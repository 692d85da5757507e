#include "reads/alignment_file.hpp"

#include <htslib/bgzf.h>
#include <htslib/cram.h>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "reads/alignment_reference.hpp"
#include "reads/bam_records.hpp"
#include "reads/cram_records.hpp"
#include "reads/seek.hpp"

namespace snpdex::detail {
namespace {

class SamFile final : public AlignmentFile {
 public:
  explicit SamFile(LineReader lines) : AlignmentFile(lines.name()), lines_(std::move(lines)) {
    std::string text;
    while ((line_ = lines_.next_line()) && line_->starts_with('@')) {
      append(text, *line_, '\n');
      if (text.size() > kMaxHeaderLength)
        fail(name_, ": the header is larger than the limit of 128 MiB");
    }
    take_header(text.empty() ? sam_hdr_init() : sam_hdr_parse(text.size(), text.c_str()));
  }

  NextRecord next(bam1_t& record) override {
    while (line_ && line_->empty()) line_ = lines_.next_line();
    if (!line_) return NextRecord::kEndOfFile;
    std::string_view columns = *line_;
    for (int column = 0; column < 7; ++column) {
      const std::string_view text = cut(columns, '\t');
      if (column == 2 || column == 6) declare_contig(text);
    }
    text_ = *line_;
    kstring_t text{text_.size(), text_.size() + 1, text_.data()};
    if (sam_parse1(&text, header_.get(), &record) < 0) {
      fail(name_, ": line ", lines_.lines(),
           ": cannot be read as SAM. The file is damaged or truncated.");
    }
    line_ = lines_.next_line();
    return NextRecord::kFound;
  }

 private:
  /// `samtools view` leaves the header out, and htslib refuses a contig that it does not know.
  void declare_contig(std::string_view name) {
    if (name.empty() || name == "*" || name == "=" || name == last_contig_) return;
    last_contig_ = name;
    if (sam_hdr_name2tid(header_.get(), last_contig_.c_str()) >= 0) return;
    if (sam_hdr_add_line(header_.get(), "SQ", "SN", last_contig_.c_str(), "LN", "0", nullptr) !=
        0) {
      fail(name_, ": line ", lines_.lines(), ": ", quote(name), " is not a contig's name");
    }
  }

  LineReader lines_;
  std::optional<std::string_view> line_;  // the next record
  std::string text_;
  std::string last_contig_;
};

class BinaryFile final : public AlignmentFile {
 public:
  BinaryFile(Input input, Content content, const AlignmentOptions& options)
      : AlignmentFile(input.name()), needs_tags_(!options.tags.empty()) {
    const bool can_reopen = input.can_seek();
    const bool is_bgzf = input.is_bgzf();
    file_ = open_hts(std::move(input), content);
    take_header(sam_hdr_read(file_.get()));
    if (file_->is_cram != 0) use_reference(options.reference);
    if (options.seek != nullptr) {
      seeker_.emplace(*file_, *header_, name_, *options.seek);
    } else if (can_reopen && is_bgzf) {
      pieces_ = std::make_unique<BamRecords>(Input(name_), bgzf_tell(file_->fp.bgzf),
                                             sam_hdr_nref(header_.get()));
    } else if (can_reopen && file_->is_cram != 0 && CramRecords::suits(*file_)) {
      pieces_ = std::make_unique<CramRecords>(
          *file_, [this, alone = options.is_only_thread] { return open_again(alone); });
    } else if (options.threads > 1 && file_->is_cram != 0 && cram_major_vers(file_->fp.cram) >= 3) {
      threaded_ = hts_set_threads(file_.get(), options.threads) == 0;
    }
  }

  RecordPieces* pieces() override { return pieces_.get(); }

  NextRecord next(bam1_t& record) override {
    const NextRecord status = pieces_ ? pieces_->next(record) : next_from_htslib(record);
    if (status == NextRecord::kMalformed) {
      fail(name_, seeker_ ? ": a record" : concat(": record ", records_ + 1, ':'),
           " cannot be read. The file is damaged or truncated",
           seeker_ ? ", or its index is stale" : "", advice(), '.');
    }
    if (status != NextRecord::kFound) return status;
    ++records_;
    // htslib checks a slice against the reference only if it lies on one contig.
    if (reference_ && (record.core.flag & BAM_FUNMAP) == 0 &&
        (!seeker_ || seeker_->shares_slices(record.core.tid))) {
      reference_->verify(record.core.tid);
    }
    return status;
  }

 private:
  NextRecord next_from_htslib(bam1_t& record) {
    const int code =
        seeker_ ? seeker_->next(record) : sam_read1(file_.get(), header_.get(), &record);
    if (code >= 0) return NextRecord::kFound;
    // With threads, htslib takes a container that it cannot read for the end of the file.
    if (code < -1 || (threaded_ && cram_container_is_empty(file_->fp.cram) == 0))
      return NextRecord::kMalformed;
    if (!seeker_) check_hts_end(*file_, name_);
    return NextRecord::kEndOfFile;
  }

  /// Threads share one copy of a contig. One alone lets htslib load only the stretch that it needs.
  HtsFile open_again(bool alone) const {
    HtsFile again = open_hts(Input(name_), Content::kCram);
    set_up_cram(*again);
    if (alone && reference_) set_reference(*again);
    if (!alone && hts_set_opt(again.get(), CRAM_OPT_SHARED_REF, cram_get_refs(file_.get())) != 0)
      fail(name_, ": its reference cannot be shared between threads. Run with -t 1.");
    return again;
  }

  void set_up_cram(htsFile& file) const {
    hts_set_opt(&file, CRAM_OPT_DECODE_MD, 0);
    const int unused = SAM_MAPQ | (needs_tags_ ? 0 : SAM_AUX | SAM_RGAUX);
    hts_set_opt(&file, CRAM_OPT_REQUIRED_FIELDS, ~unused & INT32_MAX);
    strip_locations(file);
  }

  void use_reference(const std::string& path) {
    set_up_cram(*file_);
    const std::string fasta = path.empty() ? local_reference() : path;
    if (fasta.empty()) return;  // unaligned reads and embedded references need none
    reference_.emplace(fasta, *this);
    set_reference(*file_);
  }

  void set_reference(htsFile& file) const {
    if (hts_set_opt(&file, CRAM_OPT_REFERENCE, reference_->staged_path().c_str()) != 0) {
      fail(reference_->name(), ": cannot be used as the reference of ", name_);
    }
  }

  /// By these tags htslib would look for a reference on the network.
  void strip_locations(htsFile& file) const {
    sam_hdr_t* header = cram_fd_get_header(file.fp.cram);
    for (int i = 0; i < sam_hdr_nref(header); ++i) {
      const std::string contig = sam_hdr_tid2name(header, i);
      for (const char* key : {"M5", "UR"}) {
        if (sam_hdr_remove_tag_id(header, "SQ", "SN", contig.c_str(), key) < 0) {
          fail(name_, ": the header's line for contig ", quote(contig), " is malformed");
        }
      }
    }
  }

  /// The first contig's UR, if that is a file here.
  std::string local_reference() const {
    std::string path = tag("SQ", 0, "UR");
    if (path.starts_with("file:")) path.erase(0, 5);
    return is_regular_file(path) ? path : "";
  }

  std::string advice() const {
    if (file_->is_cram == 0) return {};
    return reference_
               ? concat(", or ", reference_->name(), " is not the reference that it was made with")
               : ", or it needs the reference that it was made with: give that FASTA file with -r";
  }

  bool needs_tags_;
  std::optional<AlignmentReference> reference_;
  HtsFile file_;
  std::unique_ptr<RecordPieces> pieces_;
  std::optional<Seeker> seeker_;
  bool threaded_ = false;
  std::uint64_t records_ = 0;
};

}  // namespace

std::string AlignmentFile::tag(const char* type, int line, const char* key) const {
  if (line >= count_lines(type)) return {};
  std::string_view rest = lines_of_type_.find(type)->second[line];
  while (!rest.empty()) {
    if (std::string_view field = cut(rest, '\t'); trim(cut(field, ':')) == key)
      return std::string(field);
  }
  return {};
}

int AlignmentFile::count_lines(const char* type) const {
  const auto found = lines_of_type_.find(type);
  return found == lines_of_type_.end() ? 0 : static_cast<int>(found->second.size());
}

void AlignmentFile::take_header(sam_hdr_t* header) {
  header_.reset(header);
  if (!header_) fail(name_, ": the header is damaged or truncated");
  const char* const text = sam_hdr_str(header);
  split(text != nullptr ? text : "", '\n', [&](std::string_view line) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.size() < 4 || line[0] != '@') return;
    std::string& fields =
        lines_of_type_[std::string(line.substr(1, 2))].emplace_back(line.substr(4));
    if (line[3] == ' ') std::ranges::replace(fields, ' ', '\t');  // as from an editor
  });
}

std::unique_ptr<AlignmentFile> open_sam(LineReader lines) {
  return std::make_unique<SamFile>(std::move(lines));
}

std::unique_ptr<AlignmentFile> open_binary_alignments(Input input, Content content,
                                                      const AlignmentOptions& options) {
  return std::make_unique<BinaryFile>(std::move(input), content, options);
}

}  // namespace snpdex::detail
