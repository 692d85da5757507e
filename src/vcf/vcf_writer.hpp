// VCF text out, as VCF, BGZF or BCF.
#pragma once

#include <memory>
#include <string>

#include "stream/output.hpp"
#include "vcf/bcf.hpp"

namespace snpdex::detail {

/// The letters are those of bcftools' -O.
enum class VcfType : char { kText = 'v', kBgzf = 'z', kRawBcf = 'u', kBcf = 'b' };

/// `letter` if it is not empty, or else what the path's extension says.
VcfType vcf_type(const std::string& letter, const std::string& path);
inline bool is_bcf(VcfType type) { return type == VcfType::kBcf || type == VcfType::kRawBcf; }

class VcfWriter {
 public:
  /// Opens the output, so that a bad path fails before any work is done.
  VcfWriter(const std::string& path, VcfType type) : file_(path), type_(type) {
    if (type != VcfType::kText) file_.outdates = {path + ".csi", path + ".tbi"};
  }

  std::string scratch_folder() const { return file_.scratch_folder(); }

  OutputFile& file() { return file_; }
  /// With its index, for OutputFile::commit_together.
  std::vector<OutputFile*> files();

  void write_header(std::string header);
  /// The part of the work that any thread can do: whole lines in, bytes for `write` out.
  void encode(std::string& lines) const;
  /// Takes one or more results of `encode`.
  void write(std::string_view encoded);
  /// Writes the last bytes. After this only the renaming, in `commit`, can fail.
  void finish();
  void commit();
  /// Makes `finish` write a CSI index beside the file. Throws UsageError if the file cannot have
  /// one.
  void add_index();

 private:
  void copy_bcf_records();

  OutputFile file_;
  VcfType type_;
  std::unique_ptr<OutputFile> index_;
  std::unique_ptr<OutputFile> bcf_records_;
  std::unique_ptr<BcfEncoder> bcf_;
};

/// Any other text: plain, or BGZF if the path ends in .gz.
class TableWriter {
 public:
  explicit TableWriter(const std::string& path)
      : writer_(path, vcf_type({}, path) == VcfType::kBgzf ? VcfType::kBgzf : VcfType::kText) {}
  void write(std::string text) {
    writer_.encode(text);
    writer_.write(text);
  }
  /// `write` in two steps, of which any thread can do the first.
  void encode(std::string& text) const { writer_.encode(text); }
  void write_encoded(std::string_view bytes) { writer_.write(bytes); }
  /// As VcfWriter::finish, and gives the file for OutputFile::commit_together.
  OutputFile* finish() {
    writer_.finish();
    return &writer_.file();
  }
  void commit() { finish()->commit(OutputFile::Durability::kCache); }

 private:
  VcfWriter writer_;
};

}  // namespace snpdex::detail
