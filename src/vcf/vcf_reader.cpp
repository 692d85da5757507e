#include "vcf/vcf_reader.hpp"

#include "vcf/bcf_reader.hpp"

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

bool is_table(const LineReader& lines) {
  const std::string_view text = lines.ahead();
  const Content content = content_of(text);
  if (content == Content::kText && !starts_like_vcf(text)) return true;
  if (content == Content::kSam) {  // Picard's haplotype map, whose SAM header may be long
    const std::string_view rest = text.substr(text.rfind("\n@") + 1);
    const std::size_t end = rest.find('\n');
    return end == std::string_view::npos || end + 1 == rest.size() || rest[end + 1] == '#';
  }
  // PLINK's .pvar has VCF's ## lines, but may lack QUAL, FILTER or INFO.
  const std::size_t at = text.find("#CHROM\tPOS\tID\tREF\tALT");
  if (at == std::string_view::npos || text.starts_with("##fileformat=VCF")) return false;
  return (content == Content::kText || content == Content::kVcf) &&
         !text.substr(at).starts_with("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO");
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
