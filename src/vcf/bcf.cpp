#include "vcf/bcf.hpp"

#include <htslib/hfile.h>
#include <htslib/kstring.h>
#include <htslib/vcf.h>
#include <unistd.h>

#include <cstring>

#include "stream/hts_file.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

using Header = Handle<bcf_hdr_t, bcf_hdr_destroy>;
using Record = Handle<bcf1_t, bcf_destroy>;

struct KString : kstring_t {
  KString() : kstring_t(KS_INITIALIZE) {}
  KString(const KString&) = delete;
  ~KString() { ks_free(this); }
  std::string_view view() const { return {s, l}; }
};

void append_floats(std::string& out, const void* data, int count) {
  for (int i = 0; i < count; ++i) {
    float value = 0;
    std::memcpy(&value, static_cast<const char*>(data) + sizeof value * i, sizeof value);
    if (bcf_float_is_vector_end(value)) break;
    if (i > 0) out += ',';
    if (bcf_float_is_missing(value)) {
      out += '.';
      continue;
    }
    // As %g would write it, so that 0.0001 does not turn into 1e-04, but with all its digits.
    char digits[32];
    for (int precision = 6;; ++precision) {
      const std::string_view text(digits, std::to_chars(digits, digits + sizeof digits, value,
                                                        std::chars_format::general, precision)
                                              .ptr);
      if (precision < 9 && parse_number<float>(text) != value) continue;
      out += text;
      break;
    }
  }
}

class BcfTextSource final : public ByteSource {
 public:
  explicit BcfTextSource(Input input)
      : name_(input.name()),
        file_(open_hts(std::move(input), Content::kBcf)),
        header_(bcf_hdr_read(file_.get())) {
    if (!header_ || !record_ || bcf_hdr_format(header_.get(), 0, &scratch_) != 0) {
      fail(name_, ": the header is damaged or truncated");
    }
    text_ = scratch_.view();
  }

  std::size_t read(char* buffer, std::size_t size) override {
    while (text_.size() < size && !ended_) next_record();
    size = text_.copy(buffer, size);
    text_.erase(0, size);
    return size;
  }

 private:
  void next_record() {
    const int code = bcf_read(file_.get(), header_.get(), record_.get());
    ++records_;
    if (code == -1) {
      check_hts_end(*file_, name_);
      ended_ = true;
    } else if (code < 0 || record_->errcode != 0 || bcf_unpack(record_.get(), BCF_UN_ALL) != 0 ||
               static_cast<int>(record_->n_sample) != bcf_hdr_nsamples(header_) ||
               record_->n_allele == 0) {
      fail(name_, ": record ", records_, ": cannot be read. The file is damaged or truncated.");
    } else {
      print(*record_);
    }
  }

  const char* tag(int id) const { return bcf_hdr_int2id(header_, BCF_DT_ID, id); }

  void print_values(void* data, int count, int type) {
    if (type == BCF_BT_FLOAT && count > 0) return append_floats(text_, data, count);
    bcf_fmt_array(ks_clear(&scratch_), count, type, data);
    text_ += scratch_.view();
  }

  /// Prints items `first` to `count` after a tab, or "." if there are none.
  template <class Print>
  void column(int first, int count, char separator, Print&& print_item) {
    if (first >= count) text_ += "\t.";
    for (int i = first; i < count; ++i) {
      text_ += i == first ? '\t' : separator;
      print_item(i);
    }
  }

  void print(bcf1_t& record) {
    const bcf_dec_t& d = record.d;
    append(text_, bcf_seqname_safe(header_.get(), &record), '\t', record.pos + 1, '\t', d.id, '\t',
           d.allele[0]);
    column(1, record.n_allele, ',', [&](int i) { text_ += d.allele[i]; });
    column(0, 1, ',', [&](int) { append_floats(text_, &record.qual, 1); });
    column(0, d.n_flt, ';', [&](int i) { text_ += tag(d.flt[i]); });
    column(0, record.n_info, ';', [&](int i) {
      text_ += tag(d.info[i].key);
      if (d.info[i].len <= 0) return;
      text_ += '=';
      print_values(d.info[i].vptr, d.info[i].len, d.info[i].type);
    });
    if (record.n_sample > 0)
      column(0, record.n_fmt, ':', [&](int i) { text_ += tag(d.fmt[i].id); });
    for (int sample = 0; sample < static_cast<int>(record.n_sample); ++sample) {
      column(0, record.n_fmt, ':', [&](int i) {
        bcf_fmt_t& field = d.fmt[i];
        if (std::strcmp(tag(field.id), "GT") != 0 || field.type > BCF_BT_INT32) {
          return print_values(field.p + std::ptrdiff_t{field.size} * sample, field.n, field.type);
        }
        bcf_format_gt(&field, sample, ks_clear(&scratch_));
        text_ += scratch_.view();
      });
    }
    text_ += '\n';
  }

  std::string name_;
  HtsFile file_;
  Header header_;
  Record record_{bcf_init()};
  KString scratch_;
  std::string text_;
  std::uint64_t records_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> open_bcf_as_text(Input input) {
  return std::make_unique<BcfTextSource>(std::move(input));
}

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
