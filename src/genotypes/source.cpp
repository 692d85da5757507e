#include "genotypes/source.hpp"

#include <filesystem>
#include <set>

#include "stream/folder.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kPlinkMagic = "\x6c\x1b\x01";

std::string beside(const std::string& path, const char* extension) {
  return std::filesystem::path(path).replace_extension(extension);
}

/// For a format that has only calls, and does not say which allele is the reference's.
VcfHeader header_of_calls(std::string_view more_lines, std::string_view samples) {
  LineReader lines(
      {}, open_text(concat("##fileformat=VCFv4.2\n", more_lines,
                           "##INFO=<ID=PR,Number=0,Type=Flag,Description=\"REF may not be the "
                           "reference's allele\">\n"
                           "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">\n"
                           "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT",
                           samples, '\n')));
  return VcfHeader::read(lines);
}

bool is_bases(std::string_view text) {
  return !text.empty() && text.find_first_not_of("ACGTacgt") == std::string_view::npos;
}

/// Two bits a sample: two copies of the .bim's first allele, missing, one copy, and none.
struct PlinkRecord final : SourceRecord {
  unsigned code(std::size_t sample) const { return bits[sample / 4] >> 2 * (sample % 4) & 3; }

  void read_calls(FormatCounts& out) override {
    out.reset(samples, 2);
    for (std::size_t s = 0; s < samples; ++s) std::ranges::copy(calls[code(s)], &out.values[2 * s]);
  }

  std::string_view sample_text() override {
    printed = "GT";
    for (std::size_t s = 0; s < samples; ++s)
      append(printed, '\t', ".01"[calls[code(s)][0] + 1], '/', ".01"[calls[code(s)][1] + 1]);
    return printed;
  }

  std::string bits;
  std::array<std::array<std::int32_t, 2>, 4> calls{};  // by code
  std::string printed;
};

class PlinkSource final : public GenotypeSource {
 public:
  PlinkSource(const std::string& path, LineReader bed)
      : bed_(path), variants_(beside(path, ".bim")) {
    if (!bed.ahead().starts_with(kPlinkMagic))
      fail(path, ": has PLINK's old order, by sample. Convert it: plink --bfile ", beside(path, ""),
           " --make-bed --out converted");
    std::set<std::string, std::less<>> contigs;
    std::string lines;
    std::uint64_t count = 0;
    for (TableReader all(variants_.name()); all.next(6); ++count) {
      if (contigs.emplace(all[0]).second && fits_vcf_header(all[0]))
        append(lines, "##contig=<ID=", all[0], ">\n");
    }
    header = header_of_calls(lines, sample_names(beside(path, ".fam")));
    if (std::filesystem::file_size(path) !=
        kPlinkMagic.size() + count * ((header.samples.size() + 3) / 4)) {
      fail(path, ": its size does not fit the ", with_commas(count),
           " variants of its .bim and the ", with_commas(header.samples.size()),
           " samples of its .fam. It is truncated, or they are from different runs.");
    }
    name = path;
    unit = concat(base_name(variants_.name()), ", line");
    bed_.seek(kPlinkMagic.size());
  }

  std::unique_ptr<SourceRecord> new_record() override { return std::make_unique<PlinkRecord>(); }

  bool read(SourceRecord& record) override {
    static const VcfHeader kSitesOnly;
    if (!variants_.next(6)) return false;
    auto& out = static_cast<PlinkRecord&>(record);
    out.number = variants_.lines.lines();
    if (variants_.cells.size() != 6)
      throw MalformedLine("has ", variants_.cells.size(), " columns, not six");
    // An allele that nobody has is 0. One that is not spelled in bases, as I and D, is of no use.
    std::string_view ref = variants_[5];
    std::string_view alt = variants_[4];
    out.calls = {{{1, 1}, {-1, -1}, {0, 1}, {0, 0}}};
    if (!is_bases(ref) && is_among("0 .", ref)) {
      std::swap(ref, alt);
      std::swap(out.calls[0], out.calls[3]);
    }
    const bool is_known = is_bases(ref) && (is_bases(alt) || is_among("0 . *", alt));
    for (auto& call : out.calls) {
      if (!is_known || (call[1] == 1 && is_among("0 .", alt))) call = {-1, -1};
    }
    // A negative position marks a variant that is to be left out.
    out.text = concat(variants_[0], '\t', variants_[3].starts_with('-') ? "0" : variants_[3], '\t',
                      variants_[1], '\t', is_known ? ref : "N", '\t',
                      is_known && alt != "0" ? alt : ".", "\t.\t.\tPR");
    parse_record(out.text, kSitesOnly, out.site);
    out.samples = header.samples.size();
    out.bits.resize((out.samples + 3) / 4);
    if (bed_.read(out.bits.data(), out.bits.size()) != out.bits.size())
      fail(name, ": the file is truncated");
    return true;
  }

 private:
  /// Each after a tab: the IIDs, or FID_IID if those repeat.
  static std::string sample_names(const std::string& path) {
    std::array<std::string, 2> names;
    std::set<std::string, std::less<>> seen;
    bool repeats = false;
    TableReader people(path);
    people.is_row_despite_hash = [](const Cells&) { return true; };
    while (people.next(5)) {
      if (people.cells.size() < 5)
        people.refuse("is not a family, an individual, two parents and a sex");
      repeats |= !seen.emplace(people[1]).second;
      append(names[0], '\t', people[1]);
      append(names[1], '\t', people[0], '_', people[1]);
    }
    return names[repeats ? 1 : 0];
  }

  Input bed_;
  TableReader variants_;
};

/// 23andMe's rows are ID, chromosome, position and genotype. AncestryDNA's have a column for each
/// allele. Both give the bases of the forward strand, and name the build in a comment.
class ArraySource final : public GenotypeSource {
 public:
  explicit ArraySource(LineReader lines) : table_(std::move(lines)) {
    name = table_.name();
    const auto start = table_.find_start([](const Cells& cells) {
      Headings headings(cells);
      if (headings.find("rsid") == 0 && headings.find("chromosome") == 1 &&
          headings.find("position") == 2 && headings.find("genotype result allele1") == 3 &&
          cells.size() <= 5)
        return TableReader::kHeader;
      return cells.size() == 4 && cells[0].starts_with("rs") && all_digits(cells[2]) &&
                     cells[3].size() == 2
                 ? TableReader::kRow
                 : TableReader::kOther;
    });
    if (start == TableReader::kOther)
      fail(name,
           ": looks like plain text, not VCF, BCF, PLINK's .bed or the raw data of 23andMe or "
           "AncestryDNA");
    std::string_view stem = base_name(name);
    for (const std::string_view ending : {".gz", ".zst", ".txt", ".csv", ".tsv"}) {
      if (lower_case(stem).ends_with(ending)) stem.remove_suffix(ending.size());
    }
    std::ranges::replace(table_.titles, '/', ' ');  // or it would be taken for a path
    const std::string_view build = named_build(table_.titles);
    header = header_of_calls(build.empty() ? "" : concat("##reference=", build, '\n'),
                             '\t' + percent_encode(stem));
  }

  bool read(SourceRecord& out) override {
    if (!table_.next()) return false;
    out.number = table_.lines.lines();
    const std::string alleles = concat(table_[3], table_[4]);
    const std::optional<std::uint64_t> position = parse_position(table_[2]);
    if (!position || alleles.empty() || alleles.size() > 2 ||
        alleles.find_first_not_of("ACGTacgtIDN0-") != std::string::npos ||
        table_.cells.size() < table_.headings.size())
      throw MalformedLine("is not an ID, a chromosome, a position and a genotype");
    const bool is_called = is_bases(alleles);  // not "--" or "00", nor an indel's I and D
    const bool differ = is_called && alleles.front() != alleles.back();
    static_cast<TextRecord&>(out).parse(
        concat(table_[1], '\t', *position, '\t', table_[0].empty() ? "." : table_[0], '\t',
               is_called ? alleles[0] : 'N', '\t', differ ? alleles[1] : '.', "\t.\t.\tPR\tGT\t",
               !is_called            ? "./."
               : differ              ? "0/1"
               : alleles.size() == 1 ? "0"
                                     : "0/0"),
        header);
    return true;
  }

 private:
  TableReader table_;
};

std::unique_ptr<GenotypeSource> open_by_content(const std::string& path, int threads) {
  Input input(path);
  if (input.content() == Content::kBcf) return open_bcf(std::move(input), threads);
  LineReader lines(std::move(input));
  const std::string_view head = lines.ahead();
  const std::string stem = beside(path, "");
  const bool is_plink = head.starts_with(kPlinkMagic.substr(0, 2)) && head.size() > 2;
  if (is_plink && head[2] > 1)
    fail(lines.name(), ": is a .pgen file. Convert it: plink2 --pfile ", stem,
         " --export bcf vcf-dosage=DS --out ", stem);
  if (path.ends_with(".bgen") || (head.size() > 20 && head.substr(16, 4) == "bgen")) {
    fail(lines.name(), ": is a .bgen file. Convert it: plink2 --bgen ", path,
         " ref-first --sample ", stem, ".sample --export bcf vcf-dosage=DS --out ", stem,
         " (or with ref-last, as the file has its alleles)");
  }
  if (is_plink && !path.ends_with(".bed"))
    fail(lines.name(), ": is PLINK's .bed, which needs that name, and its .bim and .fam beside it");
  if (is_plink) return std::make_unique<PlinkSource>(path, std::move(lines));
  const Content content = content_of(head);
  if (content == Content::kArchive || (content == Content::kText && !starts_like_vcf(head)))
    return std::make_unique<ArraySource>(std::move(lines));
  return open_vcf(std::move(lines));
}

}  // namespace

std::unique_ptr<GenotypeSource> open_genotypes(const std::string& path, int threads) {
  std::unique_ptr<GenotypeSource> source = open_by_content(path, threads);
  if (source->header.samples.empty()) fail(source->name, ": has no samples, and so no genotypes");
  return source;
}

std::vector<std::string> genotype_files_in(const std::string& folder) {
  std::vector<std::string> files = files_in(folder);
  std::erase_if(files, [](const std::string& path) {
    if (path.ends_with(".bed")) return !is_regular_file(beside(path, ".bim"));
    return std::ranges::none_of(
        std::array{".vcf", ".vcf.gz", ".vcf.bgz", ".gvcf", ".gvcf.gz", ".bcf"},
        [&](const char* ending) { return path.ends_with(ending); });
  });
  return files;
}

std::vector<std::string> genotype_files(const std::vector<std::string>& paths) {
  std::vector<std::string> files = paths;
  for (const std::string& path : paths) {
    if (path.ends_with(".bed"))
      files.insert(files.end(), {beside(path, ".bim"), beside(path, ".fam")});
  }
  return files;
}

}  // namespace snpdex::detail
