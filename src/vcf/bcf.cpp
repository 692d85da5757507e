#include "vcf/bcf.hpp"

#include <htslib/hfile.h>
#include <htslib/kstring.h>
#include <htslib/vcf.h>
#include <unistd.h>

#include "vcf/bcf_reader.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

using Header = Handle<bcf_hdr_t, bcf_hdr_destroy>;
using Record = Handle<bcf1_t, bcf_destroy>;

}  // namespace

struct BcfEncoder::Impl {
  std::string name;
  Header header{bcf_hdr_init("r")};
  Record record{bcf_init()};
  HtsFile body;
  KString line;

  bool is_integer(int kind, std::string_view key) const {
    const int id = bcf_hdr_id2int(header.get(), BCF_DT_ID, std::string(key).c_str());
    return bcf_hdr_idinfo_exists(header, kind, id) &&
           bcf_hdr_id2type(header, kind, id) == BCF_HT_INT;
  }

  /// Whether htslib would turn one of the line's values into "missing".
  bool loses_integer(std::string_view text) const {
    for (int i = 0; i < 7; ++i) cut(text, '\t');
    bool lost = false;
    split(cut(text, '\t'), ';', [&](std::string_view value) {
      const std::string_view key = cut(value, '=');
      lost |= has_wide_integer(value) && is_integer(BCF_HL_INFO, key);
    });
    for (const std::string_view format = cut(text, '\t'); !text.empty();) {
      std::string_view keys = format;
      split(cut(text, '\t'), ':', [&](std::string_view value) {
        const std::string_view key = cut(keys, ':');
        lost |= has_wide_integer(value) && is_integer(BCF_HL_FMT, key);
      });
    }
    return lost;
  }

  /// htslib would do this too, but it then rebuilds its tables for each one.
  void declare_contigs(std::string_view lines) const {
    bool any = false;
    for (std::string last; !lines.empty();) {
      std::string_view text = cut_line(lines);
      const std::string_view contig = cut(text, '\t');
      if (contig == last) continue;
      last = contig;
      if (fits_vcf_header(last) && bcf_hdr_name2id(header.get(), last.c_str()) < 0)
        any |= bcf_hdr_append(header.get(), concat("##contig=<ID=", last, '>').c_str()) == 0;
    }
    if (any && bcf_hdr_sync(header.get()) != 0) throw std::bad_alloc();
  }

  [[noreturn]] void refuse(std::string_view text, std::string_view cause) const {
    const std::string_view contig = cut(text, '\t');
    fail(name, ": the record at ", contig, ':', cut(text, '\t'), cause, ". Write VCF instead.");
  }
};

BcfEncoder::BcfEncoder(std::string name, const std::string& header, int fd, bool compressed)
    : impl_(std::make_unique<Impl>()) {
  impl_->name = std::move(name);
  std::string text = header;
  std::erase(text, '\r');
  if (!impl_->header || !impl_->record || bcf_hdr_parse(impl_->header.get(), text.data()) != 0) {
    fail(impl_->name, ": the header cannot be written as BCF. Write VCF instead.");
  }
  const char* mode = compressed ? "wb" : "wbu";
  if (hFILE* stream = hdopen(dup(fd), "w")) impl_->body.reset(hts_hopen(stream, "-", mode));
  if (!impl_->body) fail_errno(impl_->name, "write");
}

BcfEncoder::~BcfEncoder() = default;

void BcfEncoder::write(std::string_view lines) {
  Impl& self = *impl_;
  self.declare_contigs(lines);
  while (!lines.empty()) {
    const std::string_view line = cut_line(lines);
    if (self.loses_integer(line)) self.refuse(line, " has an integer beyond BCF's 32 bits");
    kputsn(line.data(), line.size(), ks_clear(&self.line));
    const int code = vcf_parse(&self.line, self.header.get(), self.record.get());
    self.record->errcode &= ~(BCF_ERR_CTG_UNDEF | BCF_ERR_TAG_UNDEF);
    if (code != 0 || self.record->errcode != 0 || self.record->pos >= INT32_MAX) {
      self.refuse(line, " cannot be held in BCF");
    }
    if (bcf_write(self.body.get(), self.header.get(), self.record.get()) != 0) {
      fail_errno(self.name, "write");
    }
  }
}

std::string BcfEncoder::finish() {
  KString text;
  if (hts_close(impl_->body.release()) != 0 || bcf_hdr_sync(impl_->header.get()) != 0 ||
      bcf_hdr_format(impl_->header.get(), 1, &text) != 0) {
    fail_errno(impl_->name, "write");
  }
  std::string out("BCF\2\2");
  for (int byte = 0; byte < 4; ++byte) out += static_cast<char>((text.l + 1) >> 8 * byte);
  append(out, text.view(), '\0');
  return out;
}

}  // namespace snpdex::detail
