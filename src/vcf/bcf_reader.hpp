// The records of a BCF file, printed without the losses of htslib's own conversion.
#pragma once

#include <htslib/kstring.h>
#include <htslib/vcf.h>

#include <span>
#include <string>

#include "stream/decoders.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::detail {

struct KString : kstring_t {
  KString() : kstring_t(KS_INITIALIZE) {}
  KString(const KString&) = delete;
  ~KString() { ks_free(this); }
  std::string_view view() const { return {s, l}; }
};

using BcfRecord = Handle<bcf1_t, bcf_destroy>;

/// Floats get the shortest digits that read back as the same value, where htslib keeps six.
class BcfReader {
 public:
  /// Threads beyond the first inflate.
  explicit BcfReader(Input input, int threads = 1);

  const std::string& name() const { return name_; }
  std::uint64_t records() const { return records_; }
  std::string header_text();
  /// False at the end.
  bool next(bcf1_t& record);
  /// The first eight columns.
  void print_site(bcf1_t& record, std::string& out);
  /// FORMAT and the samples, after a tab, if there are any.
  void print_samples(const bcf1_t& record, std::string& out);
  /// Null if the record lacks it.
  const bcf_fmt_t* format(const bcf1_t& record, std::string_view key) const {
    for (const bcf_fmt_t& field : std::span(record.d.fmt, record.n_fmt)) {
      if (field.p != nullptr && tag(field.id) == key) return &field;
    }
    return nullptr;
  }

 private:
  const char* tag(int id) const { return bcf_hdr_int2id(header_, BCF_DT_ID, id); }
  void print_values(std::string& out, void* data, int count, int type);

  std::string name_;
  HtsFile file_;
  Handle<bcf_hdr_t, bcf_hdr_destroy> header_;
  KString scratch_;
  std::uint64_t records_ = 0;
};

std::unique_ptr<ByteSource> open_bcf_as_text(Input input);

}  // namespace snpdex::detail
