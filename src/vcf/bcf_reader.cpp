#include "vcf/bcf_reader.hpp"

#include <cstring>

#include "base/context.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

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

/// Prints items `first` to `count` after a tab, or "." if there are none.
template <class Print>
void column(std::string& out, int first, int count, char separator, Print&& print_item) {
  if (first >= count) out += "\t.";
  for (int i = first; i < count; ++i) {
    out += i == first ? '\t' : separator;
    print_item(i);
  }
}

class BcfTextSource final : public ByteSource {
 public:
  explicit BcfTextSource(Input input) : reader_(std::move(input)), text_(reader_.header_text()) {}

  std::size_t read(char* buffer, std::size_t size) override {
    while (text_.size() < size && !(ended_ = ended_ || !reader_.next(*record_))) {
      reader_.print_site(*record_, text_);
      reader_.print_samples(*record_, text_);
      text_ += '\n';
    }
    size = text_.copy(buffer, size);
    text_.erase(0, size);
    return size;
  }

 private:
  BcfReader reader_;
  BcfRecord record_{bcf_init()};
  std::string text_;
  bool ended_ = false;
};

}  // namespace

BcfReader::BcfReader(Input input, int threads)
    : name_(input.name()),
      file_(open_hts(std::move(input), Content::kBcf)),
      header_(bcf_hdr_read(file_.get())) {
  if (!header_) fail(name_, ": the header is damaged or truncated");
  // Starting threads pays only for a file of many samples.
  if (threads > 1 && bcf_hdr_nsamples(header_) >= 1000) hts_set_threads(file_.get(), threads);
}

std::string BcfReader::header_text() {
  if (bcf_hdr_format(header_.get(), 0, ks_clear(&scratch_)) != 0)
    fail(name_, ": the header is damaged or truncated");
  return std::string(scratch_.view());
}

bool BcfReader::next(bcf1_t& record) {
  check_cancelled();
  const int code = bcf_read(file_.get(), header_.get(), &record);
  ++records_;
  if (code == -1) {
    check_hts_end(*file_, name_);
    return false;
  }
  if (code < 0 || record.errcode != 0 || bcf_unpack(&record, BCF_UN_ALL) != 0 ||
      static_cast<int>(record.n_sample) != bcf_hdr_nsamples(header_) || record.n_allele == 0) {
    fail(name_, ": record ", records_, ": cannot be read. The file is damaged or truncated.");
  }
  return true;
}

void BcfReader::print_values(std::string& out, void* data, int count, int type) {
  if (type == BCF_BT_FLOAT && count > 0) return append_floats(out, data, count);
  bcf_fmt_array(ks_clear(&scratch_), count, type, data);
  out += scratch_.view();
}

void BcfReader::print_site(bcf1_t& record, std::string& out) {
  const bcf_dec_t& d = record.d;
  append(out, bcf_seqname_safe(header_.get(), &record), '\t', record.pos + 1, '\t', d.id, '\t',
         d.allele[0]);
  column(out, 1, record.n_allele, ',', [&](int i) { out += d.allele[i]; });
  column(out, 0, 1, ',', [&](int) { append_floats(out, &record.qual, 1); });
  column(out, 0, d.n_flt, ';', [&](int i) { out += tag(d.flt[i]); });
  column(out, 0, record.n_info, ';', [&](int i) {
    out += tag(d.info[i].key);
    if (d.info[i].len <= 0) return;
    out += '=';
    print_values(out, d.info[i].vptr, d.info[i].len, d.info[i].type);
  });
}

void BcfReader::print_samples(const bcf1_t& record, std::string& out) {
  if (record.n_sample > 0)
    column(out, 0, record.n_fmt, ':', [&](int i) { out += tag(record.d.fmt[i].id); });
  for (int sample = 0; sample < static_cast<int>(record.n_sample); ++sample) {
    column(out, 0, record.n_fmt, ':', [&](int i) {
      bcf_fmt_t& field = record.d.fmt[i];
      if (std::strcmp(tag(field.id), "GT") != 0 || field.type > BCF_BT_INT32) {
        return print_values(out, field.p + std::ptrdiff_t{field.size} * sample, field.n,
                            field.type);
      }
      bcf_format_gt(&field, sample, ks_clear(&scratch_));
      out += scratch_.view();
    });
  }
}

std::unique_ptr<ByteSource> open_bcf_as_text(Input input) {
  return std::make_unique<BcfTextSource>(std::move(input));
}

}  // namespace snpdex::detail
