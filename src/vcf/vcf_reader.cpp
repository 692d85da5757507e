#include "vcf/vcf_reader.hpp"

#include "vcf/bcf.hpp"

namespace snpdex::detail {

LineReader open_lines(const std::string& path) {
  Input input(path);
  if (input.content() != Content::kBcf) return LineReader(std::move(input));
  std::string name = input.name();
  return {std::move(name), open_bcf_as_text(std::move(input))};
}

bool starts_like_vcf(std::string_view text) {
  return content_of(text) == Content::kVcf || text.starts_with("##INFO=") ||
         text.starts_with("##contig=") ||
         (text.starts_with("##") &&
          text.find("\n#CHROM\tPOS\tID\tREF\tALT\tQUAL") != std::string_view::npos);
}

VcfReader::VcfReader(LineReader lines) : lines_(std::move(lines)) {
  if (!starts_like_vcf(lines_.ahead())) {
    fail(name(), ": looks like ", describe(content_of(lines_.ahead())), ", not a VCF or BCF file");
  }
  header_ = VcfHeader::read(lines_);
}

bool VcfReader::next(VcfBlock& block) {
  while (true) {
    block.lines_before = lines_.lines();
    if (!lines_.next_block(block.text)) return false;
    const std::size_t last = block.text.find_last_not_of("\r\n");
    const bool blank = last == std::string::npos;
    if (!blank && blank_line_ != 0) {
      fail(name(), ": line ", blank_line_, ": a blank line among the records");
    }
    const std::size_t end =
        blank ? 0 : std::min(block.text.find('\n', last), block.text.size() - 1) + 1;
    if (end < block.text.size() && blank_line_ == 0) {
      blank_line_ =
          lines_.lines() + 1 - std::count(&block.text[end], &block.text[block.text.size()], '\n');
    }
    block.text.resize(end);
    if (!blank) return true;
  }
}

}  // namespace snpdex::detail
