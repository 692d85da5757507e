#include "vcf/vcf_writer.hpp"

#include <htslib/bgzf.h>
#include <htslib/vcf.h>

#include "base/text.hpp"
#include "base/wire.hpp"

namespace snpdex::detail {
namespace {

// Several times as fast as bgzip's level 6, for files about a tenth larger.
constexpr int kCompressionLevel = 2;

// The first byte of a piece on its way to a BCF file. A string follows, so pieces can be joined.
constexpr char kEncoded = 'B';
constexpr char kStillText = 'T';

/// An empty `text` gives the end marker.
void append_bgzf_block(std::string& out, std::string_view text) {
  const std::size_t start = out.size();
  std::size_t size = BGZF_MAX_BLOCK_SIZE;
  out.resize(start + size);
  if (bgzf_compress(&out[start], &size, text.data(), text.size(), kCompressionLevel) != 0) {
    throw std::bad_alloc();
  }
  out.resize(start + size);
}

std::string to_bgzf(std::string_view text) {
  std::string out;
  for (std::size_t at = 0; at < text.size(); at += BGZF_BLOCK_SIZE) {
    append_bgzf_block(out, text.substr(at, BGZF_BLOCK_SIZE));
  }
  return out;
}

}  // namespace

VcfType vcf_type(const std::string& letter, const std::string& path) {
  if (!letter.empty()) {
    if (letter.size() == 1 && letter.find_first_of("vzub") == 0) {
      return static_cast<VcfType>(letter[0]);
    }
    throw UsageError(concat("the output type must be v, z, u or b, not ", quote(letter)));
  }
  const std::string name = lower_case(path);
  if (name.ends_with(".bcf")) return VcfType::kBcf;
  return name.ends_with(".gz") || name.ends_with(".bgz") ? VcfType::kBgzf : VcfType::kText;
}

void VcfWriter::write_header(std::string header) {
  if (!is_bcf(type_)) {
    encode(header);
    return write(header);
  }
  bcf_records_ = OutputFile::scratch(file_.scratch_folder(), file_.name());
  bcf_ = std::make_unique<BcfEncoder>(file_.name(), header);
}

void VcfWriter::encode(std::string& lines) const {
  if (bcf_) {
    thread_local std::string records;
    records.clear();
    if (!bcf_->encode(lines, records)) return put_string(lines, std::exchange(lines, {kStillText}));
    lines = kEncoded;
    return put_string(lines, type_ == VcfType::kBcf ? to_bgzf(records) : records);
  }
  if (type_ != VcfType::kBgzf) return;
  const std::string compressed = to_bgzf(lines);
  lines = compressed;  // a copy, so that `lines` keeps its capacity for the next block
}

void VcfWriter::write(std::string_view encoded) {
  if (!bcf_) return file_.write(encoded);
  for (WireReader in(encoded, file_.name()); !in.empty();) {
    if (in.raw<char>() == kEncoded) {
      bcf_records_->write(in.string());
      continue;
    }
    std::string records;
    bcf_->encode_in_order(in.string(), records);
    bcf_records_->write(type_ == VcfType::kBcf ? to_bgzf(records) : records);
  }
}

void VcfWriter::finish() {
  if (bcf_) {
    file_.write(type_ == VcfType::kBcf ? to_bgzf(bcf_->header()) : bcf_->header());
    copy_bcf_records();
  }
  std::string end_marker;
  if (type_ == VcfType::kBgzf || type_ == VcfType::kBcf) append_bgzf_block(end_marker, {});
  file_.write(end_marker);
  // Neither file has its name yet.
  const auto path = [](const OutputFile& file) { return concat("/proc/self/fd/", file.fd()); };
  constexpr int kBinBits = 14;  // as bcftools has it
  if (index_ && bcf_index_build3(path(file_).c_str(), path(*index_).c_str(), kBinBits, 0) != 0)
    fail(index_->name(),
         ": cannot be written. An index needs records that are sorted by position.");
}

std::vector<OutputFile*> VcfWriter::files() {
  if (index_) return {&file_, index_.get()};
  return {&file_};
}

void VcfWriter::commit() { OutputFile::commit_together(files(), OutputFile::Durability::kCache); }

void VcfWriter::add_index() {
  if ((type_ != VcfType::kBgzf && type_ != VcfType::kBcf) || !file_.is_regular()) {
    throw UsageError("--write-index needs a .vcf.gz or .bcf file as the output");
  }
  index_ = std::make_unique<OutputFile>(file_.name() + ".csi");
}

void VcfWriter::copy_bcf_records() {
  std::string bytes;
  const std::uint64_t size = bcf_records_->size();
  for (std::uint64_t at = 0; at < size; at += bytes.size()) {
    bytes.resize(std::min<std::uint64_t>(size - at, 1 << 20));
    bcf_records_->read_at(at, bytes);
    file_.write(bytes);
  }
}

}  // namespace snpdex::detail
