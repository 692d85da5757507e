#include "genome/reference.hpp"

#include <filesystem>
#include <utility>

#include "base/checksum.hpp"
#include "base/limits.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "genome/redundant_copies.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"
#include "stream/decoders.hpp"
#include "stream/output.hpp"

namespace snpdex::detail {

/// Works on blocks and not on lines, since a chromosome may be one line.
class FastaLoader {
 public:
  explicit FastaLoader(Reference& reference) : out_(reference) {}

  void load(ByteSource& source) {
    std::string block(buffer_size(256), '\0');
    bool first = true;
    while (const std::size_t got = source.read(block.data(), block.size())) {
      std::string_view text(block.data(), got);
      if (std::exchange(first, false)) check_start(text);
      while (!text.empty()) {
        const bool ends_line = text.find('\n') != std::string_view::npos;
        take(cut(text, '\n'));
        if (ends_line) end_line();
      }
    }
    end_line();
    end_contig();
    if (out_.contigs_.size() == 0) fail(out_.name_, ": holds no sequence");
    pad_to(out_.axis_.length());
  }

 private:
  static constexpr BaseWord kUnknown{0, 0, ~std::uint64_t{0}};

  void check_start(std::string_view& text) const {
    if (const Content content = content_of(text); content != Content::kFasta) {
      fail(out_.name_, ": looks like ", describe(content), ", not a reference in FASTA format");
    }
    if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  }

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(out_.name_, ": line ", line_, ": ", parts...);
  }

  void take(std::string_view piece) {
    if (piece.empty()) return;
    if (std::exchange(line_start_, false) && piece[0] == '>') {
      end_contig();
      in_title_ = true;
      piece.remove_prefix(1);
    }
    if (in_title_) {
      title_ += piece;
      if (title_.size() > kMaxNameLength) refuse("the title is longer than 1 MiB");
      return;
    }
    std::uint8_t others = 0;
    for (const char c : piece) others |= static_cast<std::uint8_t>((c | 0x20) - 'a') >= 26;
    if (others == 0) {
      bases_ += piece;
    } else {
      for (const char c : piece) take_checked(c);
    }
    if (name_.empty() && !bases_.empty()) refuse("sequence before the first '>' line");
    if (bases_.size() >= buffer_size(64)) pack(bases_.size() / 64 * 64);
  }

  void take_checked(char c) {
    if (is_letter(c) || c == '-' || c == '*' || c == '.') {
      bases_ += c;
    } else if (c != '\r' && c != ' ' && c != '\t') {
      refuse(quote({&c, 1}), " is not a base");
    }
  }

  void end_line() {
    if (std::exchange(in_title_, false)) {
      const std::string_view title = trim(title_);
      name_ = title.substr(0, title.find_first_of(" \t"));
      if (name_.empty() || !is_printable(name_)) refuse("the sequence has no usable name");
      if (out_.contigs_.find_exact(name_)) refuse("a second sequence named ", quote(name_));
      if (out_.contigs_.size() == kMaxContigs) refuse("more than ", kMaxContigs, " sequences");
      if (is_alternate_title(title)) out_.alternates_.push_back(out_.contigs_.size());
      title_.clear();
      pad_to(out_.axis_.next_start());
    }
    line_start_ = true;
    ++line_;
  }

  void pack(std::size_t count) {
    const std::size_t first = out_.words_.size();
    out_.words_.resize(first + (count + 63) / 64);
    bases_.append(kTextSlack, '\0');
    kernels_.pack(bases_.data(), count, out_.words_.data() + first);
    bases_.resize(bases_.size() - kTextSlack);
    bases_.erase(0, count);
    length_ += count;
    if (length_ > kMaxPosition || 64 * first > GenomeAxis::kMaxLength) refuse("too much sequence");
  }

  void end_contig() {
    if (name_.empty()) return;
    pack(bases_.size());
    if (length_ % 64 != 0) out_.words_.back().unknown |= ~low_bits(static_cast<int>(length_ % 64));
    out_.contigs_.add({std::exchange(name_, {}), length_});
    out_.axis_.add(std::exchange(length_, 0));
  }

  void pad_to(std::uint64_t coordinate) { out_.words_.resize(coordinate / 64, kUnknown); }

  Reference& out_;
  TextKernels kernels_ = text_kernels(simd_level());
  std::string title_;
  std::string name_;
  std::string bases_;
  std::uint64_t length_ = 0;
  std::uint64_t line_ = 1;
  bool line_start_ = true;
  bool in_title_ = false;
};

Reference::Reference(const std::string& path) : name_(display_name(path)) {
  const ProgressStep step("reading the reference", {path});
  Input input(path);
  // Address space only, until it is used. Growing by doubling would copy a gigabyte.
  constexpr std::size_t kUsualCompression = 4;
  if (input.can_seek())
    words_.reserve(std::filesystem::file_size(path) *
                   (input.codec() == Codec::kNone ? 1 : kUsualCompression) / 64);
  FastaLoader(*this).load(*open_decoder(std::move(input)));
}

std::uint64_t Reference::digest() const {
  std::vector<std::uint64_t> lengths;
  for (const Contig& contig : contigs_.all()) lengths.push_back(contig.length);
  return checksum(bytes_of(words()), checksum(bytes_of(std::span(lengths))));
}

unsigned Reference::base(std::uint32_t contig, std::uint64_t position) const {
  if (position == 0 || position > contigs_[contig].length) return kNoBase;
  const BaseWord word = take(axis_.coordinate(contig, position));
  return (word.unknown & 1) << 2 | (word.high & 1) << 1 | (word.low & 1);
}

}  // namespace snpdex::detail
