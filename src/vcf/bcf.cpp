#include "vcf/bcf.hpp"

#include <htslib/kstring.h>
#include <htslib/vcf.h>

#include <array>
#include <bit>
#include <cstring>
#include <mutex>
#include <shared_mutex>

#include "vcf/bcf_line.hpp"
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
  KString line;
  bool shortcuts = true;
  BcfDictionary dictionary;
  std::shared_mutex changing;  // the dictionary

  /// Copies what the header has gained.
  void update_dictionary() {
    if (bcf_hdr_sync(header.get()) != 0) throw std::bad_alloc();
    const std::unique_lock lock(changing);
    dictionary.samples = bcf_hdr_nsamples(header);
    for (auto id = static_cast<int>(dictionary.contigs.size()); id < header->n[BCF_DT_CTG]; ++id) {
      if (const char* key = header->id[BCF_DT_CTG][id].key) dictionary.contigs.emplace(key, id);
    }
    for (int id = 0; id < header->n[BCF_DT_ID]; ++id) {
      const auto type = [&](int kind) {
        if (!bcf_hdr_idinfo_exists(header, kind, id)) return BcfDictionary::kUndeclared;
        return std::array{BcfDictionary::kFlag, BcfDictionary::kInteger, BcfDictionary::kFloat,
                          BcfDictionary::kString}[bcf_hdr_id2type(header, kind, id) % 4];
      };
      if (const char* key = header->id[BCF_DT_ID][id].key)
        dictionary.tags[key] = {id, bcf_hdr_idinfo_exists(header, BCF_HL_FLT, id),
                                type(BCF_HL_INFO), type(BCF_HL_FMT)};
    }
  }

  /// Returns whether the line added to the header.
  bool parse(std::string_view text) {
    if (loses_integer(text)) refuse(text, " has an integer beyond BCF's 32 bits");
    kputsn(text.data(), text.size(), ks_clear(&line));
    const int code = vcf_parse(&line, header.get(), record.get());
    constexpr int kUndeclared = BCF_ERR_CTG_UNDEF | BCF_ERR_TAG_UNDEF;
    if (code != 0 || (record->errcode & ~kUndeclared) != 0 || record->pos >= INT32_MAX ||
        record->n_sample != dictionary.samples)
      refuse(text, " cannot be held in BCF");
    return record->errcode != 0;
  }

  void append_parsed(std::string& out) const {
    const auto word = [](auto number) { return static_cast<std::uint32_t>(number); };
    const std::array fixed = {word(record->shared.l + 24),
                              word(record->indiv.l),
                              word(record->rid),
                              word(record->pos),
                              word(record->rlen),
                              std::bit_cast<std::uint32_t>(record->qual),
                              word(record->n_allele) << 16 | word(record->n_info),
                              word(record->n_fmt) << 24 | word(record->n_sample)};
    out.append(reinterpret_cast<const char*>(fixed.data()), sizeof fixed);
    append(out, std::string_view(record->shared.s, record->shared.l),
           std::string_view(record->indiv.s, record->indiv.l));
  }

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
  void declare_contigs(std::string_view lines) {
    bool any = false;
    for (std::string last; !lines.empty();) {
      std::string_view text = cut_line(lines);
      const std::string_view contig = cut(text, '\t');
      if (contig == last) continue;
      last = contig;
      if (fits_vcf_header(last) && bcf_hdr_name2id(header.get(), last.c_str()) < 0)
        any |= bcf_hdr_append(header.get(), concat("##contig=<ID=", last, '>').c_str()) == 0;
    }
    if (any) update_dictionary();
  }

  [[noreturn]] void refuse(std::string_view text, std::string_view cause) const {
    const std::string_view contig = cut(text, '\t');
    fail(name, ": the record at ", contig, ':', cut(text, '\t'), cause, ". Write VCF instead.");
  }
};

BcfEncoder::BcfEncoder(std::string name, const std::string& header, bool shortcuts)
    : impl_(std::make_unique<Impl>()) {
  impl_->name = std::move(name);
  std::string text = header;
  std::erase(text, '\r');
  if (!impl_->header || !impl_->record || bcf_hdr_parse(impl_->header.get(), text.data()) != 0) {
    fail(impl_->name, ": the header cannot be written as BCF. Write VCF instead.");
  }
  impl_->shortcuts = shortcuts;
  impl_->update_dictionary();
}

BcfEncoder::~BcfEncoder() = default;

bool BcfEncoder::encode(std::string_view lines, std::string& out) const {
  const std::shared_lock lock(impl_->changing);
  BcfLineEncoder encoder(impl_->dictionary);
  while (!lines.empty()) {
    if (!impl_->shortcuts || !encoder.encode(cut_line(lines), out)) return false;
  }
  return true;
}

/// A line gets the same bytes here as from `encode`, so that the threads' timing cannot show.
void BcfEncoder::encode_in_order(std::string_view lines, std::string& out) {
  Impl& self = *impl_;
  self.declare_contigs(lines);
  BcfLineEncoder encoder(self.dictionary);
  while (!lines.empty()) {
    const std::string_view line = cut_line(lines);
    if (self.shortcuts && encoder.encode(line, out)) continue;
    if (self.parse(line)) self.update_dictionary();
    if (!self.shortcuts || !encoder.encode(line, out)) self.append_parsed(out);
  }
}

std::string BcfEncoder::header() const {
  KString text;
  if (bcf_hdr_sync(impl_->header.get()) != 0 || bcf_hdr_format(impl_->header.get(), 1, &text) != 0)
    throw std::bad_alloc();
  std::string out("BCF\2\2");
  for (int byte = 0; byte < 4; ++byte) out += static_cast<char>((text.l + 1) >> 8 * byte);
  append(out, text.view(), '\0');
  return out;
}

}  // namespace snpdex::detail
