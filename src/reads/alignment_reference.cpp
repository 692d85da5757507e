#include "reads/alignment_reference.hpp"

#include <htslib/bgzf.h>
#include <unistd.h>

#include <filesystem>

#include "base/text.hpp"
#include "reads/bam_records.hpp"

namespace snpdex::detail {
namespace {

namespace fs = std::filesystem;

// Entries at each end of an index that are held against the file. A change to any sequence moves
// the last ones.
constexpr std::size_t kCheckedEntries = 4;

struct FaiEntry {
  Contig contig;
  std::int64_t offset;
  std::int64_t line_bases;
  std::int64_t line_bytes;
  std::string layout;  // all but the name
};

/// Empty if a line is malformed.
std::vector<FaiEntry> read_fai(const std::string& path) {
  std::vector<FaiEntry> entries;
  LineReader lines{Input(path)};
  while (auto line = lines.next_line()) {
    const std::string name(cut(*line, '\t'));
    const std::string layout(*line);
    std::array<std::int64_t, 4> numbers{};
    for (std::int64_t& number : numbers)
      number = parse_number<std::int64_t>(cut(*line, '\t')).value_or(-1);
    if (*std::min_element(numbers.begin(), numbers.end()) < 0) return {};
    entries.push_back({{name, static_cast<std::uint64_t>(numbers[0])},
                       numbers[1],
                       numbers[2],
                       numbers[3],
                       layout});
  }
  return entries;
}

/// Whether a title ends just before the entry's first base, and the sequence just after its last.
bool fits(BGZF& fasta, const FaiEntry& entry, bool is_last) {
  const auto text_at = [&](std::int64_t offset, std::size_t size) {
    std::string text(size, '\0');
    const bool found = offset >= 0 && bgzf_useek(&fasta, offset, SEEK_SET) == 0;
    text.resize(found ? std::max<ssize_t>(bgzf_read(&fasta, text.data(), size), 0) : 0);
    return text;
  };
  const auto last = static_cast<std::int64_t>(entry.contig.length) - 1;
  if (last < 0 || entry.line_bases == 0 || text_at(entry.offset - 1, 1) != "\n") return false;
  const std::string end = text_at(
      entry.offset + last / entry.line_bases * entry.line_bytes + last % entry.line_bases, 16);
  if (end.empty() || !is_letter(end[0])) return false;
  const std::string_view rest = trim(std::string_view(end).substr(1));
  return is_last ? rest.empty() : rest.starts_with('>');
}

}  // namespace

AlignmentReference::AlignmentReference(std::string path, const AlignmentFile& alignments)
    : path_(std::move(path)), alignments_(alignments) {
  stage();
  if (!adopt_index() && fai_build(fasta_.path().c_str()) != 0) {
    fail(path_, ": cannot be indexed to decode ", alignments.name(),
         "; its lines must be equally long");
  }
  add_aliases();
  reader_.reset(fai_load3(fasta_.path().c_str(), nullptr, nullptr, 0));
  if (!reader_) fail(path_, ": cannot be used as the reference of ", alignments.name());
}

/// htslib needs a file that it can seek in: plain, or BGZF.
void AlignmentReference::stage() {
  Input input(path_);
  if (const Content content = input.content();
      content != Content::kFasta && input.codec() != Codec::kZstd) {
    fail(input.name(), ": looks like ", describe(content), ", not a reference in FASTA format");
  }
  std::string folder = fs::absolute(temporary_folder()).string() + "/snpdex-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) fail_errno(temporary_folder(), "create a folder");
  folder_.assign(folder);
  fasta_.assign(folder + "/reference.fa");
  index_.assign(fasta_.path() + ".fai");
  block_index_.assign(fasta_.path() + ".gzi");
  if ((input.codec() == Codec::kNone || input.is_bgzf()) && is_regular_file(path_)) {
    fs::create_symlink(fs::absolute(path_), fasta_.path());
    return;
  }
  OutputFile copy(fasta_.path());
  const auto source = open_decoder(std::move(input));
  std::string block(std::size_t{1} << 20, '\0');
  while (const std::size_t got = source->read(block.data(), block.size()))
    copy.write({block.data(), got});
  copy.commit(OutputFile::Durability::kCache);
}

bool AlignmentReference::adopt_index() {
  if (!fs::is_symlink(fasta_.path()) || !is_regular_file(path_ + ".fai")) return false;
  const std::vector<FaiEntry> entries = read_fai(path_ + ".fai");
  const Handle<BGZF, bgzf_close> fasta(bgzf_open(fasta_.path().c_str(), "r"));
  if (!fasta || entries.empty()) return false;
  if (fasta->is_compressed != 0) {
    std::error_code error;
    fs::copy_file(path_ + ".gzi", block_index_.path(), error);
    if (!error) fs::permissions(block_index_.path(), fs::perms::owner_write, fs::perm_options::add);
    if (error || bgzf_index_load(fasta.get(), block_index_.path().c_str(), nullptr) != 0)
      return false;
  }
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const bool checked = i < kCheckedEntries || i + kCheckedEntries >= entries.size();
    if (checked && !fits(*fasta, entries[i], i + 1 == entries.size())) return false;
  }
  fs::copy_file(path_ + ".fai", index_.path());
  return true;
}

/// Lists the sequences under the names that the alignments have for them, too.
void AlignmentReference::add_aliases() {
  const std::vector<FaiEntry> entries = read_fai(index_.path());
  for (const FaiEntry& entry : entries) contigs_.add(entry.contig);
  std::string text;
  std::vector<bool> listed(entries.size());
  for (int i = 0; i < sam_hdr_nref(&alignments_.header()); ++i) {
    const char* name = sam_hdr_tid2name(&alignments_.header(), i);
    const auto number = contigs_.find(name);
    if (!number) continue;
    append(text, name, '\t', entries[*number].layout, '\n');
    if (entries[*number].contig.name == name) listed[*number] = true;
  }
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (!listed[i]) append(text, entries[i].contig.name, '\t', entries[i].layout, '\n');
  }
  OutputFile out(index_.path());
  out.write(text);
  out.commit(OutputFile::Durability::kCache);
}

std::string AlignmentReference::fetch(const std::string& name, std::int64_t begin,
                                      std::int64_t end) const {
  hts_pos_t length = 0;
  const Handle<char, std::free> bases(
      faidx_fetch_seq64(reader_.get(), name.c_str(), begin, end - 1, &length));
  if (!bases || length != end - begin) {
    fail(path_, ": lacks bases ", begin + 1, " to ", end, " of ", quote(name),
         ", so it is not the reference that ", alignments_.name(), " was made with");
  }
  return {bases.get(), static_cast<std::size_t>(length)};
}

std::string AlignmentReference::name_in_fasta(int contig) const {
  const char* name = sam_hdr_tid2name(&alignments_.header(), contig);
  const auto number = name != nullptr ? contigs_.find(name) : std::nullopt;
  return number ? contigs_[*number].name : "";
}

void AlignmentReference::verify(int contig) {
  if (contig < 0) return;
  if (static_cast<std::size_t>(contig) >= verified_.size()) verified_.resize(contig + 1);
  if (verified_[contig]) return;
  verified_[contig] = true;
  const std::string name = name_in_fasta(contig);
  if (name.empty()) return;  // then the records did not need it
  const std::int64_t length = faidx_seq_len(reader_.get(), name.c_str());
  const std::int64_t declared = sam_hdr_tid2len(&alignments_.header(), contig);
  const std::string expected = lower_case(alignments_.tag("SQ", contig, "M5"));
  bool same = declared == 0 || declared == length;
  if (!expected.empty()) {
    const Handle<hts_md5_context, hts_md5_destroy> md5(hts_md5_init());
    constexpr std::int64_t kStep = 1 << 20;
    for (std::int64_t at = 0; at < length; at += kStep) {
      std::string bases = fetch(name, at, std::min(at + kStep, length));
      for (char& base : bases) base = static_cast<char>(base >= 'a' ? base - 32 : base);
      hts_md5_update(md5.get(), bases.data(), bases.size());
    }
    unsigned char digest[16];
    char hex[33];
    hts_md5_final(digest, md5.get());
    hts_md5_hex(hex, digest);
    same = expected == hex;
  }
  if (!same) {
    fail(alignments_.name(), ": contig ", quote(name), " has another ",
         expected.empty() ? "length" : "checksum (M5)", " in ", path_,
         ", which is not the reference that it was made with. Give that one with -r.");
  }
}

void AlignmentReference::restore_bases(bam1_t& record) {
  verify(record.core.tid);
  std::vector<std::uint32_t> cigar;
  copy_cigar(record, cigar);
  const hts_pos_t span =
      std::max<hts_pos_t>(bam_cigar2rlen(static_cast<int>(cigar.size()), cigar.data()), 1);
  const std::string bases =
      fetch(name_in_fasta(record.core.tid), record.core.pos, record.core.pos + span);
  std::uint8_t* sequence = bam_get_seq(&record);
  std::size_t in_reference = 0;
  std::int64_t in_read = 0;
  for (const std::uint32_t operation : cigar) {
    const int consumes = bam_cigar_type(bam_cigar_op(operation));
    for (std::uint32_t left = bam_cigar_oplen(operation); left > 0; --left) {
      if (consumes == 3 && in_read < record.core.l_qseq && bam_seqi(sequence, in_read) == 0) {
        bam_set_seqi(sequence, in_read,
                     seq_nt16_table[static_cast<unsigned char>(bases[in_reference])]);
      }
      in_read += consumes & 1;
      in_reference += consumes >> 1;
    }
  }
}

}  // namespace snpdex::detail
