// The records of a BCF file, printed without the losses of htslib's own conversion.
#pragma once

#include <htslib/kstring.h>
#include <htslib/vcf.h>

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

/// Floats get the shortest digits that read back as the same value, where htslib keeps six.
class BcfReader {
 public:
  /// Threads beyond the first inflate.
  explicit BcfReader(Input input, int threads = 1);

  const std::string& name() const { return name_; }
  std::uint64_t records() const { return records_; }
  std::string header_text();
  /// False at the end. The rest is about the record that it read.
  bool next();
  /// The first eight columns.
  void print_site(std::string& out);
  /// FORMAT and the samples, after a tab, if there are any.
  void print_samples(std::string& out);
  /// Null if the record lacks it.
  const bcf_fmt_t* format(const char* key) {
    return bcf_get_fmt(header_.get(), record_.get(), key);
  }

 private:
  const char* tag(int id) const { return bcf_hdr_int2id(header_, BCF_DT_ID, id); }
  void print_values(std::string& out, void* data, int count, int type);

  std::string name_;
  HtsFile file_;
  Handle<bcf_hdr_t, bcf_hdr_destroy> header_;
  Handle<bcf1_t, bcf_destroy> record_{bcf_init()};
  KString scratch_;
  std::uint64_t records_ = 0;
};

std::unique_ptr<ByteSource> open_bcf_as_text(Input input);

}  // namespace snpdex::detail
