#include "reads/cram_reference.hpp"

#include <htslib/cram.h>
#include <htslib/faidx.h>
#include <htslib/kstring.h>
#include <unistd.h>

#include <filesystem>

#include "base/text.hpp"
#include "genome/contigs.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

namespace fs = std::filesystem;

bool is_local_file(const std::string& path) {
  std::error_code error;
  return fs::is_regular_file(path, error);
}

/// Returns the first contig's UR, if that is a file here.
std::string strip_locations(sam_hdr_t* header, const std::string& cram_name) {
  std::string local;
  kstring_t value = KS_INITIALIZE;
  if (sam_hdr_nref(header) > 0 && sam_hdr_find_tag_pos(header, "SQ", 0, "UR", &value) == 0) {
    local = ks_c_str(&value);
    if (local.starts_with("file:")) local.erase(0, 5);
  }
  ks_free(&value);
  for (int i = 0; i < sam_hdr_nref(header); ++i) {
    const std::string contig = sam_hdr_tid2name(header, i);
    for (const char* tag : {"M5", "UR"}) {
      if (sam_hdr_remove_tag_id(header, "SQ", "SN", contig.c_str(), tag) < 0) {
        fail(cram_name, ": the header's line for contig ", quote(contig), " is malformed");
      }
    }
  }
  return is_local_file(local) ? local : "";
}

}  // namespace

CramReference::CramReference(htsFile& cram, const std::string& cram_name, std::string reference)
    : reference_(std::move(reference)) {
  const std::string named = strip_locations(cram_fd_get_header(cram.fp.cram), cram_name);
  if (reference_.empty()) reference_ = named;
  if (reference_.empty()) return;  // unaligned reads and embedded references need none
  stage(reference_);
  write_index(cram);
  if (hts_set_opt(&cram, CRAM_OPT_REFERENCE, fasta_.path().c_str()) != 0) {
    fail(reference_, ": cannot be used as the reference of ", cram_name);
  }
}

/// htslib needs a plain file that it can seek in.
void CramReference::stage(const std::string& reference) {
  Input input(reference);
  if (const Content content = input.content();
      content != Content::kFasta && input.codec() != Codec::kZstd) {
    fail(input.name(), ": looks like ", describe(content), ", not a reference in FASTA format");
  }
  std::string folder = fs::absolute(temporary_folder()).string() + "/snpdex-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) fail_errno(temporary_folder(), "create a folder");
  folder_.assign(folder);
  fasta_.assign(folder + "/reference.fa");
  index_.assign(fasta_.path() + ".fai");
  if (input.codec() == Codec::kNone && is_local_file(reference)) {
    fs::create_symlink(fs::absolute(reference), fasta_.path());
    return;
  }
  OutputFile copy(fasta_.path());
  const auto source = open_decoder(std::move(input));
  std::string block(std::size_t{1} << 20, '\0');
  while (const std::size_t got = source->read(block.data(), block.size())) {
    copy.write({block.data(), got});
  }
  copy.commit(OutputFile::Durability::kCache);
}

/// Lists the reference's sequences under the names that the CRAM file has for them.
void CramReference::write_index(htsFile& cram) {
  if (fai_build(fasta_.path().c_str()) != 0) {
    fail(reference_, ": cannot be indexed for CRAM decoding; its lines must be equally long");
  }
  ContigSet contigs;
  std::vector<std::string> layouts;
  LineReader lines{Input(index_.path())};
  while (auto line = lines.next_line()) {
    contigs.add({std::string(cut(*line, '\t'))});
    layouts.emplace_back(*line);
  }
  const sam_hdr_t* header = cram_fd_get_header(cram.fp.cram);
  std::string text;
  for (int i = 0; i < sam_hdr_nref(header); ++i) {
    const char* name = sam_hdr_tid2name(header, i);
    if (const auto number = contigs.find(name)) append(text, name, '\t', layouts[*number], '\n');
  }
  OutputFile out(index_.path());
  out.write(text);
  out.commit(OutputFile::Durability::kCache);
}

std::string CramReference::advice() const {
  return reference_.empty()
             ? ", or it needs the reference that it was made with: give that FASTA file with -r"
             : concat(", or ", reference_, " is not the reference that it was made with");
}

}  // namespace snpdex::detail
